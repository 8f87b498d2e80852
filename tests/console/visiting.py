"""A console as a process, and a reader of it in a browser."""

from http.client import HTTPConnection
from typing import NamedTuple

from axe_playwright_python.sync_playwright import Axe

from tests.lab import CELLVERDICT, PATIENCE, Service

WIDE, PHONE = {"width": 1360, "height": 800}, {"width": 360, "height": 700}
REVIEWER = {"name": "Ana", "password": "s3cret-of-a-reviewer"}


def reviewers_file(folder):
    (folder / "reviewers.txt").write_text("{name}: {password}".format_map(REVIEWER))
    return folder / "reviewers.txt"


class Answer(NamedTuple):
    status: int
    headers: object
    body: bytes

    @property
    def text(self):
        return self.body.decode()


class Served(Service):
    def __init__(self, environment, *flags):
        super().__init__([*CELLVERDICT, "console", "--http-port=0", *map(str, flags)], environment)

    @property
    def base(self):
        return f"http://{self.wait_for('starting')[0]['http']}"

    def ask(self, path, method="GET", body=None, **headers):
        """With the path as it stands, and any header."""
        connection = HTTPConnection(self.base.removeprefix("http://"), timeout=PATIENCE)
        try:
            connection.request(method, path, body, {name.replace("_", "-"): text for name, text in headers.items()})
            answer = connection.getresponse()
            return Answer(answer.status, answer.headers, answer.read())
        finally:
            connection.close()


class Visitor:
    def __init__(self, tab, base):
        self.tab, self.base, self.complaints = tab, base, []
        tab.set_default_timeout(PATIENCE * 1000)
        tab.on("request", lambda request: request.url.startswith(base) or self.complaints.append(request.url))
        tab.on("pageerror", lambda error: self.complaints.append(str(error)))
        # A status such as 404 is logged too, and is no fault of the page.
        tab.on("console", lambda said: "Failed to load resource" in said.text or self.complaints.append(said.text))

    def go(self, path):
        return self.tab.goto(self.base + path).status

    def follow(self, selector, text):
        with self.tab.expect_navigation():
            self.tab.locator(selector).get_by_role("link", name=text, exact=True).first.click()

    def texts(self, selector):
        return [" ".join(text.split()) for text in self.tab.locator(selector).all_text_contents()]

    def sees(self, selector, text):
        self.tab.locator(selector).filter(has_text=text).first.wait_for()

    def review(self, button, note=None, password=REVIEWER["password"]):
        if note is not None:
            self.tab.get_by_label("Note").fill(note)
        self.tab.get_by_label("Your name").fill(REVIEWER["name"])
        self.tab.get_by_label("Your password").fill(password)
        self.tab.get_by_role("button", name=button, exact=True).click()

    def barriers(self):
        """What axe finds, with every section opened. Rows are alike and axe is slow, so a table keeps a few."""
        self.tab.evaluate("document.querySelectorAll('tr:nth-child(n + 7)').forEach(row => row.remove())")
        self.tab.evaluate("document.querySelectorAll('[data-test]:nth-child(n + 3)').forEach(mark => mark.remove())")
        self.tab.evaluate("document.querySelectorAll('details').forEach(section => section.open = true)")
        self.tab.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        found = Axe().run(self.tab).response["violations"]
        return [(rule["id"], rule["impact"], rule["nodes"][0]["html"][:200]) for rule in found]

    def too_wide_by(self):
        return self.tab.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
