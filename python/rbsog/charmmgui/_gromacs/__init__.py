"""GROMACS's inputs: .mdp files, and topologies with their restraints."""
