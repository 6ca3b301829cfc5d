"""The Python API, given what a programmer would try."""

import inspect
import json
import pickle
import pydoc
import re

import numpy as np
import pytest
from support import ferry

import linersim


@pytest.fixture(scope="module")
def scenario():
    return linersim.read("paper-2-tight")


def test_a_scenario_cannot_be_changed_behind_its_solvers_back(scenario):
    for copy in (scenario, pickle.loads(pickle.dumps(scenario))):
        with pytest.raises(TypeError, match="read-only"):
            copy.capacity["teu"] = (5,)
        with pytest.raises(TypeError, match="read-only"):
            copy.products[0].uses.update(teu=9)
        assert {product: product.index for product in copy.products}[scenario.products[1]] == 1


def test_numpy_numbers_and_products_are_good_arguments(scenario):
    result = linersim.compare(
        scenario, "myopic", seed=np.int64(3), replications=np.int32(2), demand_scale=np.float32(2)
    )
    assert json.loads(json.dumps(result.to_dict()))["seed"] == 3
    product = scenario.products[0]
    assert linersim.quote(scenario, "myopic", product).price == product.best_price(0)


def test_a_voyages_comparison_can_be_inspected_though_it_has_no_sailings(scenario):
    result = linersim.compare(scenario, "myopic", replications=2)
    assert "summary" in dict(inspect.getmembers(result))
    assert not hasattr(result, "sailings")
    with pytest.raises(linersim.InputError, match="one voyage"):
        len(result.sailings)


class Dearest:
    stateless = True

    def quote(self, request):
        return request.product.prices[-1]


def test_a_policy_with_no_overbooking_limit_is_told_so_once(tmp_path, caplog):
    caplog.set_level("INFO", "linersim")
    result = linersim.compare(
        ferry(tmp_path, {"waits": 0}), Dearest, replications=2, sailings=1, jobs=1
    )
    result.timeline.quotes("Dearest")
    assert caplog.text.count("does not overbook") == 1


def test_an_unknown_keyword_is_refused_in_the_functions_name(scenario):
    with pytest.raises(TypeError, match=r"bounds\(\) got an unexpected keyword argument 'seed'"):
        linersim.bounds(scenario, seed=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: linersim.Legwise("paper-1"), "expected a Scenario"),
        (lambda s: linersim.compare(s, precision="1%"), "such as 0.001"),
        (lambda s: linersim.compare(s, demand_scale="2"), "must be a number"),
        (lambda s: linersim.compare(s, "fixed", baseline=linersim.Fixed), "a policy's name"),
        (lambda s: linersim.sweep(s, along=None), "cannot sweep along None"),
        (lambda s: linersim.sweep(s, values=0.5), "a list of numbers"),
        (lambda s: linersim.sweep(s, along="forecast-error", demand_scale=2), "leave that option"),
        (lambda s: linersim.quote(s, "myopic", s.products[0], remaining=[3]), "is a mapping"),
    ],
)
def test_a_wrong_argument_is_explained(scenario, call, message):
    with pytest.raises(linersim.InputError, match=message):
        call(scenario)


@pytest.mark.parametrize("name", ["compare", "read", "Environment", "Exact", "Comparison"])
def test_help_names_the_arguments_without_their_long_types(name):
    text = pydoc.plain(pydoc.render_doc(getattr(linersim, name)))
    signatures = re.findall(r"^[ |]*\w+\((?:self|scenario|source).*", text, re.MULTILINE)
    assert signatures
    assert [line for line in signatures if "linersim." in line or "typing." in line] == []


def test_a_table_for_a_notebook_escapes_names(scenario):
    shown = linersim.compare(scenario, {"<b>": "myopic"}, replications=2)._repr_html_()
    assert "&lt;b&gt;" in shown
    assert "<b>" not in shown
