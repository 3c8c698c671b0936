<?xml version="1.0" ?>
<Force compressibility=".0001" coupling="2" fixedX="1" fixedY="0" fixedZ="0" forceGroup="3" frequency="7" method="1" name="piston" pressure="2" pressureX="3" pressureY="4" pressureZ="5" randomSeed="6" relaxationTime="2" surfaceTension="20" temperature="310" type="RBSOGBarostat" version="1" zMode="1"/>
