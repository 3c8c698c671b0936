<?xml version="1.0" ?>
<Force compressibility="4.5e-05" coupling="0" fixedX="0" fixedY="0" fixedZ="0" forceGroup="0" method="0" name="RBSOGBarostat" pressure="NaN" randomSeed="0" relaxationTime=".5" surfaceTension="0" takesOver="1" temperature="NaN" type="RBSOGBarostat" version="2" zMode="0"/>
