"""What the page's server refuses, and what a page may cost. The daemon runs in this process."""

import asyncio
import base64
import socket
import ssl
from contextlib import AsyncExitStack
from dataclasses import replace

import aiohttp
import pytest
from yarl import URL

from flyback_bridges.web import _limits, _views
from flyback_daemon.config.loader import load_config
from flyback_daemon.daemon import Daemon
from flyback_ddc.errors import FlybackError, InputError
from flyback_ddc.host import edid_block_messages
from support import access
from support.daemon import PATIENCE, eventually, flyback

WEB = "[web]\nlisten = '127.0.0.1:0'\n"
DEVICE = "[devices.crt]\nclock = 'manual'\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))

    def read(text):
        (tmp_path / "flyback.toml").write_text(text)
        return replace(load_config(tmp_path / "flyback.toml"), listen=())

    return read


@pytest.fixture
async def start(read):
    async with AsyncExitStack() as stack:
        yield lambda text=WEB: stack.enter_async_context(Daemon(read(text + DEVICE)))


@pytest.fixture
async def http():
    async with aiohttp.ClientSession() as session:
        yield session


def socket_url(daemon):
    return URL(daemon.web_url).with_path("/socket", keep_query=True)


async def receive(page, wanted):
    while (message := await page.receive_json(timeout=PATIENCE))[0] != wanted:
        pass
    return message[1]


async def ask(page, do, **fields):
    await page.send_json({"do": do, "device": "crt"} | fields)
    return await receive(page, "reply")


async def show(http, daemon):
    page = await http.ws_connect(socket_url(daemon))
    await ask(page, "show")
    while await receive(page, "busProblem"):
        pass
    return page


async def refusals(http, url, **headers):
    """The statuses for the page and for its WebSocket."""
    with pytest.raises(aiohttp.WSServerHandshakeError) as refusal:
        await http.ws_connect(URL(url).with_path("/socket", keep_query=True), headers=headers)
    async with http.get(url, headers=headers) as response:
        return response.status, refusal.value.status


async def has_no_trace(daemon):
    return not daemon.devices["crt"].traces._open


async def test_it_is_off_unless_asked_for(start):
    assert (await start("")).web_url is None


@pytest.mark.parametrize("query", ["", "token=", "token=0123456789abcdef", "token=%ff%c3%a9"])
async def test_a_missing_or_wrong_token_is_refused(start, http, query):
    url = (await start()).web_url.partition("?")[0]
    assert await refusals(http, URL(f"{url}?{query}", encoded=True)) == (401, 401)


@pytest.mark.parametrize("host", ["other.example", "localhost.other.example:80", "192.0.2.1"])
async def test_a_foreign_host_is_refused(start, http, host):
    assert await refusals(http, (await start()).web_url, Host=host) == (403, 403)


@pytest.mark.parametrize("origin", ["http://other.example", "http://127.0.0.1:1", "null"])
async def test_a_foreign_origin_is_refused(start, http, origin):
    assert await refusals(http, (await start()).web_url, Origin=origin) == (403, 403)


@pytest.mark.parametrize("host", ["localhost:9", "[::1]:9", "pi.example"])
async def test_a_known_host_gets_the_page_under_a_strict_policy(start, http, host):
    daemon = await start(WEB + "hosts = 'Pi.example'\n")
    response = await http.get(daemon.web_url, headers={"Host": host, "Origin": f"http://{host}"})
    assert "<title>Flyback" in await response.text()
    policy = response.headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert "unsafe" not in policy


async def test_only_the_pages_own_files_are_served(start, http):
    url = URL((await start()).web_url)
    for path in ("/index.html", "/bridge.py", "/%2e%2e/bridge.py"):
        assert (await http.get(URL(f"{url.origin()}{path}", encoded=True))).status == 404
    assert (await http.post(url)).status == 405


async def test_the_token_is_private_and_lasts_until_its_file_is_deleted(start, tmp_path):
    first, second = [URL((await start()).web_url).query["token"] for _ in range(2)]
    file = tmp_path / "flyback/web-token"
    assert first == second == file.read_text()
    assert file.stat().st_mode & 0o777 == 0o600
    file.unlink()
    assert first not in (await start()).web_url


async def test_a_token_in_a_folder_that_others_can_write_is_not_used(start, tmp_path):
    first = URL((await start()).web_url).query["token"]
    (tmp_path / "flyback").chmod(0o777)
    assert first not in (await start()).web_url


async def test_a_token_in_base64_works_as_it_is_pasted(start, http, tmp_path):
    token = "Zmx5+mFj/ayB0b2tlbg=="
    (tmp_path / "token").write_text(token)
    url = (await start(WEB + "token_file = 'token'\n")).web_url.replace("TOKEN", token)
    assert (await http.get(URL(url, encoded=True))).status == 200


async def test_tls_takes_the_users_token_and_asks_for_a_client_certificate(start, http, keys):
    daemon = await start((access.TLS + access.CLIENT_CA + WEB + access.TOKEN).format(keys))
    assert daemon.web_url.endswith("?token=TOKEN")
    url = URL(daemon.web_url).with_query(token=(keys / "token").read_text().strip())
    context = ssl.create_default_context(cafile=keys / "ca.pem")
    for each in (url, url.with_scheme("http")):
        with pytest.raises(aiohttp.ClientError):
            await http.get(each, ssl=context)
    context.load_cert_chain(keys / "laptop.pem", keys / "laptop.key")
    assert (await http.get(url, ssl=context)).status == 200
    assert (await http.get(daemon.web_url, ssl=context)).status == 401


def test_the_network_needs_tls_or_the_config_to_say_otherwise(read, keys):
    network = "[web]\nlisten = '0.0.0.0:7380'\n"
    for text in (network, "[access]\nallow_anyone_on_the_network = true\n" + network):
        with pytest.raises(InputError, match=r"web: 0\.0\.0\.0:7380 is not a loopback address"):
            read(text)
    assert read(access.TLS.format(keys) + network).web.identity
    assert not read(network + "allow_plain_http_on_the_network = true").web.identity


@pytest.mark.parametrize(
    ("address", "cause"), [("0.0.0.0:0", "not a loopback"), ("unix:page", "Write HOST:PORT")]
)
def test_serve_refuses_a_bad_address(address, cause):
    result = flyback("serve", "--web", address)
    assert result.returncode == 2
    assert cause in result.stderr


async def test_a_port_that_is_taken_is_named(start):
    port = URL((await start()).web_url).port
    with pytest.raises(FlybackError, match=f"{port}: Address already in use"):
        await start(WEB.replace(":0", f":{port}"))


async def test_one_page_too_many_is_refused_until_another_closes(start, http):
    daemon = await start()
    pages = [await show(http, daemon) for _ in range(16)]
    assert await refusals(http, socket_url(daemon)) == (503, 503)
    assert len(daemon.devices["crt"].traces._open) == 1
    await pages.pop().close()

    async def has_room():
        return (await http.get(socket_url(daemon))).ok

    await eventually(has_room)
    for page in pages:
        await page.close()
    await eventually(lambda: has_no_trace(daemon))


@pytest.mark.parametrize(("limit", "value"), [("MAX_CONNECTIONS", 0), ("STALL_SECONDS", 0.05)])
async def test_a_surplus_or_idle_connection_is_closed(start, monkeypatch, limit, value):
    monkeypatch.setattr(_limits, "STALL_SECONDS", 10 * PATIENCE)
    monkeypatch.setattr(_limits, limit, value)
    reader, writer = await asyncio.open_connection("127.0.0.1", URL((await start()).web_url).port)
    assert await asyncio.wait_for(reader.read(), PATIENCE) == b""
    writer.close()


async def test_a_file_past_the_limit_is_refused(start, http):
    daemon = await start()
    page = await http.ws_connect(socket_url(daemon))
    data = base64.b64encode(bytes((4 << 20) + 1)).decode()
    assert "up to 4 MiB" in (await ask(page, "upload", name="a", data=data))["error"]
    with pytest.raises((aiohttp.WSMessageTypeError, ConnectionError)):
        await ask(page, "upload", name="a", data=2 * data)


async def test_a_bad_command_gets_an_error_and_the_page_goes_on(start, http):
    page = await show(http, await start())
    for do, fields, cause in [
        ("dance", {}, "not understood"),
        ("vcp", {"code": 16, "value": "high"}, "not understood"),
        ("vcp", {"code": 16, "value": 101}, "0 to 100"),
        ("vcp", {"code": 16, "value": -1}, "-1"),
        ("key", {"key": "eject"}, "unknown key"),
        ("reset", {"device": "lcd"}, "unknown device"),
        ("waveform", {"message": 0}, "no longer kept"),
    ]:
        assert cause in (await ask(page, do, **fields))["error"]
    await page.send_bytes(b'{"do": "reset", "device": "\xff"}')
    assert "not understood" in (await receive(page, "reply"))["error"]
    assert await ask(page, "reset") == {"warnings": []}


async def test_an_old_waveform_is_forgotten(start, http, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_SAMPLES", 6000)
    daemon = await start()
    page, messages = await show(http, daemon), []
    for _ in range(4):
        await daemon.devices["crt"].transfer(edid_block_messages(0))
    while len(messages) < 8:
        messages += await receive(page, "messages")
    assert "no longer kept" in (await ask(page, "waveform", message=messages[0]["id"]))["error"]
    assert (await ask(page, "waveform", message=messages[-1]["id"]))["levels"]


async def test_a_stalled_page_holds_up_no_host_nor_the_daemons_end(read, http, monkeypatch):
    # One message that is larger than the kernel's buffers stalls the page at once.
    sent = []
    monkeypatch.setattr(_views, "message", lambda *_: sent.append(1) or "x" * (8 << 20))
    async with asyncio.timeout(PATIENCE), Daemon(read(WEB + DEVICE)) as daemon:
        page, device = await show(http, daemon), daemon.devices["crt"]
        page.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        page._response.connection.transport.pause_reading()
        await device.set_vcp("brightness", 1)
        await eventually(lambda: asyncio.sleep(0, sent))
        for value in range(20):
            assert (await device.set_vcp("brightness", value)).value == value
            await asyncio.sleep(0.03)
        assert len(sent) == 1  # Nothing more was queued for it.


async def test_a_page_that_answers_no_ping_is_closed(start, http, monkeypatch):
    monkeypatch.setattr(_limits, "STALL_SECONDS", 4)
    daemon = await start()
    page = await show(http, daemon)
    await eventually(lambda: has_no_trace(daemon))
    await page.close()
