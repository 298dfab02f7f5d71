"""Reports as text, and explorers in a browser."""

from html.parser import HTMLParser

from playwright.sync_api import expect


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, text):
        self.texts.append(text.strip())

    def first_page(self):
        return " ".join(filter(None, self.texts[: self.texts.index("The detail")]))


class Explorer:
    """A page in a browser. Leaving the block fails if it complained or asked for anything."""

    def __init__(self, browser, path, place="", width=1200):
        self.page, self.faults = browser.new_page(viewport={"width": width, "height": 1000}), []
        self.page.on("pageerror", self.faults.append)
        self.page.on("dialog", self.faults.append)
        self.page.on("console", lambda said: self.faults.append(said.text))
        self.page.on("request", lambda x: x.is_navigation_request() or self.faults.append(x.url))
        self.page.goto(f"{path.as_uri()}#{place}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.page.close()
        assert self.faults == []

    def shows(self, heading):
        """The title is set once the view is whole."""
        self.page.wait_for_function("x => document.title.startsWith(x)", arg=heading)
        expect(self.page.locator("h2")).to_contain_text(heading)

    def cells(self, within="main"):
        rows = self.page.locator(f"{within} tbody tr").all()
        return [row.locator("td").all_text_contents() for row in rows]

    def download(self):
        with self.page.expect_download() as download:
            self.page.locator(".controls button").click()
        return download.value.path().read_bytes()

    def overflows(self):
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")
