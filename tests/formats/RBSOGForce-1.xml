<?xml version="1.0" ?>
<Force accuracyLevel="3" batchSize="77" cutoff="1.25" dispersionCorrection="0" forceGroup="4" forceSwitchDistance=".75" heatCompensation="0" longRangeMethod="1" name="mine" randomSeed="5" sampler="1" type="RBSOGForce" version="1">
	<Particles>
		<Particle eps="1" q=".5" sig=".25"/>
		<Particle eps="2" q="-.5" sig=".125"/>
	</Particles>
	<Exceptions>
		<Exception eps="3" p1="0" p2="1" q=".25" sig=".5"/>
	</Exceptions>
</Force>
