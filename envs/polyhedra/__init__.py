"""Online learning over base polyhedra: experts, k-sets, orders, trees, or any submodular f."""

from ..registry import register

for _name in ("Experts", "KSets", "Permutation", "TruncatedPermutation"):
    register(_name, "polyhedra.cardinality", vector=f"polyhedra.vector:{_name}Vector")
register("SpanningTree", "polyhedra.forests")
register("KForest", "polyhedra.forests")
register("BasePolyhedron", "polyhedra.general")
