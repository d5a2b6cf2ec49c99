import pickle

from railtwin.base.errors import Fault, InputError, quoted, suggest


def test_a_message_names_file_place_cause_and_remedy():
    fault = Fault("It is wrong.", "Mend it.", "row 2")
    assert str(InputError(fault, file="a.csv")) == "a.csv: row 2: It is wrong. Mend it."
    assert str(InputError(fault, fault)).startswith("2 problems:\n  row 2: ")
    assert str(InputError(*[fault] * 250)).endswith("and 50 more.")


def test_the_innermost_file_is_named_also_from_another_process():
    error = InputError(Fault("No.", "Yes."), file="inner").in_file("outer")
    assert str(pickle.loads(pickle.dumps(error))) == "inner: No. Yes."


def test_suggestions_and_quotes():
    assert suggest("CRANS", ["agvs", "cranes"]) == "Did you mean 'cranes'?"
    assert suggest("x", ["agvs", "cranes"]) == "Use one of: agvs, cranes."
    assert quoted("a\nb" + "c" * 100) == f"'a b{'c' * 57}...'"
