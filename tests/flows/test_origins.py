import pytest

from flows.service.origins import OwnOriginOnly

OWN = "127.0.0.1:4200"


def is_refused(has_password=False, host=OWN, **headers):
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    return bool(OwnOriginOnly(None, "127.0.0.1", has_password).refusal(named | {"host": host}))


@pytest.mark.parametrize("has_password", [False, True])
@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://elsewhere.example"},
        {"origin": "null"},
        {"origin": ""},
        {"origin": "http://127.0.0.1:8888"},
        {"origin": f"http://{OWN}.elsewhere.example"},
        {"origin": "null", "sec_fetch_site": "cross-site", "sec_fetch_dest": "document"},
        {"sec_fetch_site": "cross-site", "sec_fetch_dest": "iframe"},
        {"sec_fetch_site": "same-site", "sec_fetch_dest": "image"},
    ],
)
def test_pages_elsewhere_are_refused(headers, has_password):
    assert is_refused(has_password, **headers)


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"origin": f"http://{OWN}"},
        {"host": "localhost:9000", "origin": "http://localhost:9000"},
        {"host": "[::1]:4200", "origin": "http://[::1]:4200"},
        {"origin": "https://proxy.example", "sec_fetch_site": "same-origin"},
        {"sec_fetch_site": "cross-site", "sec_fetch_dest": "document"},
    ],
)
def test_clients_the_ui_tunnels_and_links_pass(headers):
    assert not is_refused(**headers)


@pytest.mark.parametrize("host", ["grid.example", "127.0.0.1.grid.example:4200", "[", "0.0.0.0"])
def test_another_name_needs_a_password(host):
    headers = {"host": host, "origin": f"https://{host}", "sec_fetch_site": "same-origin"}
    assert is_refused(**headers)
    assert not is_refused(has_password=True, **headers)
