"""The Lennard-Jones terms that OpenMM's readers put into custom forces are all taken over."""

import io

import numpy as np
import openmm as mm
import pytest
from openmm import app

from harness import Case, assert_same_physics, chains
from rbsog._forceswitch import add_force_switch

TOPOLOGY = """
[ defaults ]
1 {rule} yes 0.5 0.8
[ atomtypes ]
A 6 12.0 0.0 A {a}
B 8 16.0 0.0 A {b}
[ nonbond_params ]
{nbfix}
[ pairtypes ]
A B 1 {pair}
[ moleculetype ]
MOL 3
[ atoms ]
1 A 1 MOL C1 1 0.2 12.0
2 B 1 MOL O2 1 -0.2 16.0
3 A 1 MOL C3 1 0.1 12.0
4 B 1 MOL O4 1 -0.1 16.0
[ bonds ]
1 2 1 0.11 1e4
2 3 1 0.11 1e4
3 4 1 0.11 1e4
[ pairs ]
1 4 1
[ system ]
chains
[ molecules ]
MOL 8
"""

FORCE_FIELD = """<ForceField>
<AtomTypes><Type name="A" class="A" element="C" mass="12"/><Type name="B" class="B" element="O" mass="16"/></AtomTypes>
<Residues><Residue name="MOL">
  <Atom name="C1" type="A"/><Atom name="O2" type="B"/><Atom name="C3" type="A"/><Atom name="O4" type="B"/>
  <Bond from="0" to="1"/><Bond from="1" to="2"/><Bond from="2" to="3"/>
</Residue></Residues>
<NonbondedForce coulomb14scale="1" lj14scale="1">
  <Atom type="A" charge="0.2" sigma="1" epsilon="0"/><Atom type="B" charge="-0.2" sigma="1" epsilon="0"/>
</NonbondedForce>
<LennardJonesForce lj14scale="0.5">
  <Atom type="A" sigma="0.4" epsilon="2" sigma14="0.2" epsilon14="1"/><Atom type="B" sigma="0.2" epsilon="3"/>
  <NBFixPair type1="A" type2="B" sigma="0.25" epsilon="4"/>
</LennardJonesForce>
</ForceField>"""

SETTINGS = {"nonbondedMethod": app.PME, "nonbondedCutoff": 1.0}


def gromacs(folder, rule=2, nbfix=False):
    def parameters(sigma, epsilon):
        return f"{4 * epsilon * sigma**6} {4 * epsilon * sigma**12}" if rule == 1 else f"{sigma} {epsilon}"

    fixed = f"A B 1 {parameters(0.25, 4)}" if nbfix else ""
    path = folder / "chains.top"
    path.write_text(
        TOPOLOGY.format(rule=rule, a=parameters(0.3, 2), b=parameters(0.2, 3), nbfix=fixed, pair=parameters(0.2, 1))
    )
    return app.GromacsTopFile(str(path), periodicBoxVectors=2.2 * np.eye(3))


def check(system, customs):
    case = Case(system, chains(8, 2.2 * np.eye(3)).positions)
    kinds = mm.CustomNonbondedForce, mm.CustomBondForce
    indices = {index for index, force in enumerate(system.getForces()) if isinstance(force, kinds)}
    force, context = case.rbsog(AccuracyLevel=3), case.context("CPU")
    assert len(indices) == customs and indices <= set(force.getTakenOverForcesInContext(context))
    assert_same_physics(context, case.peer())


@pytest.mark.parametrize("nbfix", [False, True])
@pytest.mark.parametrize("rule", [1, 2, 3])
def test_gromacs(tmp_path, rule, nbfix):
    system = gromacs(tmp_path, rule, nbfix).createSystem(**SETTINGS, switchDistance=0.8 if nbfix else None)
    check(system, int(nbfix) if rule == 2 else 2)


def test_a_force_field_with_nbfix(tmp_path):
    check(app.ForceField(io.StringIO(FORCE_FIELD)).createSystem(gromacs(tmp_path).topology, **SETTINGS), 2)


@pytest.mark.parametrize("nbfix", [False, True])
def test_the_force_switch_in_custom_forces(tmp_path, nbfix):
    system = gromacs(tmp_path, 2, nbfix).createSystem(**SETTINGS)  # whose tables are those of CHARMM and Amber
    add_force_switch(system, 0.8)
    check(system, 2)
