"""No module imports itself by any way round, even for a type or inside a function."""

from graphlib import TopologicalSorter

import grimp


def test_there_is_no_import_circle():
    graph = grimp.build_graph("linersim", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # raises, naming a circle
    assert order.index("linersim.sim.model.scenario") < order.index("linersim")
