import arrmlib as arrm
from arrmlib import viz


def test_a_rule_of_none_is_no_rule_as_it_is_for_curves():
    given = arrm.load_results("fig3"), "users", "stall_fraction"
    words = {"name": "fig3", "heading": "Stalling", "caption": ""}
    (without,) = viz.slide(*given, **words).charts
    (with_none,) = viz.slide(*given, **words, rule=None).charts
    assert with_none.to_dict()["datasets"] == without.to_dict()["datasets"]
