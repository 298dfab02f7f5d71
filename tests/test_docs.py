import pytest

from docs.generate import NOTICE, PAGES
from tests.workspaces import ROOT


@pytest.mark.parametrize("name", PAGES)
def test_generated_pages_are_current(name):
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    assert page == NOTICE + PAGES[name](), "run `make docs`"
