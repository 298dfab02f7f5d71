"""What was released keeps working. tests/flows/test_migration.py opens what it stored."""

from tests.public import listed, public_names


def test_no_public_name_disappears_and_each_new_one_is_listed():
    names = set(public_names())
    assert sorted(listed() - names) == [], "programs rely on these"
    assert sorted(names - listed()) == [], "run `python -m tests.public`"
