import pytest

from service_tests.books.tables import OPTIONS
from service_tests.server import running_server
from service_tests.web.browser import LAPTOP, priced, running_chromium, settled, without_charts
from service_tests.web.gateway import KEY, running_gateway


# Playwright keeps an event loop running, so it must end before another package calls asyncio.run().
@pytest.fixture(scope="package")
def chromium():
    with running_chromium() as browser:
        yield browser


@pytest.fixture
def page(chromium):
    """A blank tab. Its test fails if the console shows an error, or if the tab calls a second origin."""
    context = chromium.new_context(viewport=LAPTOP)
    page = context.new_page()
    faults, origins = [], set()

    def on_console(message):
        # Chromium itself logs each refusal by the API, which tests bring about on purpose.
        refusal = message.text.startswith("Failed to load resource") and "/v1/" in message.location["url"]
        if message.type == "error" and not refusal:
            faults.append(message.text)

    page.on("console", on_console)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url.startswith("http") and origins.add(request.url.split("/")[2]))
    yield page
    context.close()
    assert not faults
    assert len(origins) == 1


@pytest.fixture(scope="package")
def opening_answers(chromium, server):
    """What the server answers as the explorer opens, by address and body. Asking once saves a second a test."""
    with chromium.new_context() as context:
        page, responses = context.new_page(), []
        page.on("response", lambda response: responses.append(response))
        page.goto(server.url)
        settled(page)
        return {(found.url, found.request.post_data): found.body() for found in responses if "/v1/" in found.url}


@pytest.fixture
def explorer(page, server, opening_answers):
    """The explorer, on its worked example. From then on it calls the server."""
    page.route(
        "**/v1/**", lambda route: route.fulfill(body=opening_answers[route.request.url, route.request.post_data])
    )
    page.goto(server.url)
    settled(page).unroute("**/v1/**")
    return page


@pytest.fixture
def figures(page, server):
    """The explorer on its worked example, with figures but no charts."""
    without_charts(page).goto(server.url)
    return priced(page)


@pytest.fixture
def view(page, server):
    """The Book view."""
    page.goto(f"{server.url}/book")
    return page


@pytest.fixture
def filled(view):
    """The same, with the options of the tests' tiny books."""
    for name, value in OPTIONS.items():
        view.locator(f"#inputs [name={name}]").fill(value)
    return view


@pytest.fixture(scope="package")
def guarded(chromium):
    """The address of a server that needs a key, behind a path prefix."""
    with running_server(api_keys=KEY) as server, running_gateway(server) as url:
        yield url
