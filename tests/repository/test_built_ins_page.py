import smoothsel
from tools import built_ins_page


def test_the_page_is_current():
    assert built_ins_page.PAGE.read_text("utf-8") == built_ins_page.render(), "run make built-ins"


def test_the_page_has_every_public_name():
    page = built_ins_page.render()
    assert [name for name in smoothsel.__all__ if f"`{name}`" not in page] == []
