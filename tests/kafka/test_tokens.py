"""Getting and keeping tokens. test_security.py shows them to a real broker."""

import asyncio
import json
import os
import re
import ssl
from base64 import urlsafe_b64decode
from urllib.parse import parse_qsl, urlsplit

import pytest
import trustme

from cellverdict.broker.process import free_port
from cellverdict.kafka.problems import NotLetIn, NoToken
from cellverdict.kafka.settings import Cluster, SettingsError
from tests.kafka.token_server import TokenServer, signed_token
from tests.lab import until

OAUTH = {"security_protocol": "SASL_SSL", "sasl_mechanism": "OAUTHBEARER"}
CLIENT = {"oauth_token_url": "https://127.0.0.1:1/token", "oauth_client_id": "a", "oauth_client_secret": "s3cret"}


@pytest.fixture
def server():
    with TokenServer() as running:
        yield running


def token_of(cluster):
    return asyncio.run(cluster.tokens.token())


def test_many_connections_share_one_request(server):
    cluster = Cluster(**OAUTH, **server.settings(), oauth_scope="read write")

    async def many():
        return await asyncio.gather(*(cluster.tokens.token() for _ in range(40)))

    assert set(asyncio.run(many())) == {token_of(cluster)}
    assert server.requests == [{"grant_type": "client_credentials", "scope": "read write"}]


def test_a_token_is_renewed_unasked_and_serves_on_while_the_server_fails(server):
    server.seconds = 8
    cluster = Cluster(**OAUTH, **server.settings())
    first = token_of(cluster)
    server.answer = 503, {}, ""
    until(lambda: len(server.requests) >= 2, "the renewal", pause=0.01)
    assert token_of(cluster) == first
    server.answer, server.seconds = None, 600
    until(lambda: len(server.requests) >= 3 and token_of(cluster) != first, "the next try")


@pytest.mark.parametrize(
    ("answer", "for_good", "cause"),
    [
        ((400, {}, '{"error": "invalid_scope", "error_description": "s3cret"}'), True, "(HTTP 400, invalid_scope)"),
        ((503, {}, "<html>s3cret"), False, "gives no token (HTTP 503)"),
        ((302, {"Location": "/elsewhere"}, ""), False, "gives no token (HTTP 302)"),
        ((200, {}, "<html>"), False, "answers without an access_token"),
        ((200, {}, '{"access_token": 7}'), False, "answers without an access_token"),
    ],
)
def test_an_answer_that_is_no_token_is_named(server, answer, for_good, cause):
    server.answer = answer
    with pytest.raises(NoToken, match=re.escape(cause)) as raised:
        token_of(Cluster(**OAUTH, **server.settings()))
    assert (isinstance(raised.value, NotLetIn), len(server.requests)) == (for_good, 1)
    assert "s3cret" not in str(raised.value)


@pytest.mark.parametrize("lifetime", [{}, {"expires_in": "3599"}, {"expires_in": None}, {"expires_in": 1e300}])
def test_a_lifetime_may_be_missing_or_odd(server, lifetime):
    server.answer = 200, {}, json.dumps({"access_token": "opaque", **lifetime})
    assert token_of(Cluster(**OAUTH, **server.settings())) == "opaque"


def test_a_server_that_is_down_or_not_trusted_is_named(tmp_path):
    with pytest.raises(NoToken, match=r"cannot reach the token server .* \(connection refused\)"):
        token_of(Cluster(**OAUTH, **CLIENT | {"oauth_token_url": f"http://127.0.0.1:{free_port()}"}))
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with TokenServer(tls) as server:
        with pytest.raises(NotLetIn, match=r"is not trusted .* check CELLVERDICT_OAUTH_CA_FILE"):
            token_of(Cluster(**OAUTH, **server.settings()))
        assert token_of(Cluster(**OAUTH, **server.settings(), oauth_ca_file=tmp_path / "ca.pem")).count(".") == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "cannot read"), ("", "must hold one token"), ("Bearer a", "must hold"), (signed_token(-5), "has expired")],
    ids=["missing", "empty", "two words", "expired"],
)
def test_a_useless_token_file_is_named(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "s3cret").write_text(content)
    with pytest.raises(NoToken, match=cause) as raised:
        token_of(Cluster(**OAUTH, oauth_token_file=tmp_path / "s3cret"))
    assert "s3cret" not in str(raised.value)


def test_a_token_file_is_read_again(tmp_path):
    cluster = Cluster(**OAUTH, oauth_token_file=tmp_path / "token")
    (tmp_path / "token").write_text("first\r\n", "utf-8-sig")
    assert token_of(cluster) == "first"
    (tmp_path / "token").write_text("second")
    until(lambda: token_of(cluster) == "second", "the new token")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (OAUTH, "needs either CELLVERDICT_OAUTH_TOKEN_FILE, or all of"),
        (OAUTH | CLIENT | {"oauth_token_file": "token"}, "needs either"),
        (OAUTH | CLIENT | {"oauth_token_url": "http://login.invalid/token"}, "must begin with https"),
        (OAUTH | CLIENT | {"oauth_token_url": "https://a:s3cret@127.0.0.1/"}, "with no password in it"),
        (OAUTH | CLIENT | {"oauth_token_url": "127.0.0.1/token"}, "must be https://host/path"),
        (OAUTH | CLIENT | {"oauth_extensions": "logical_cluster=a"}, "a name has only letters"),
        (OAUTH | CLIENT | {"sasl_username": "a"}, "CELLVERDICT_SASL_USERNAME needs CELLVERDICT_SASL_MECHANISM=PLAIN"),
        (CLIENT | {"security_protocol": "SASL_SSL"}, "needs CELLVERDICT_SASL_MECHANISM=OAUTHBEARER"),
        (CLIENT | {"sasl_mechanism": "OAUTHBEARER"}, "need CELLVERDICT_SECURITY_PROTOCOL"),
    ],
)
def test_settings_that_do_not_fit_are_named(settings, cause):
    with pytest.raises(SettingsError, match=cause) as raised:
        Cluster(**settings)
    assert "s3cret" not in str(raised.value)


def test_amazons_signer_signs_for_the_region_in_the_brokers_name(monkeypatch, tmp_path):
    """Signing is arithmetic. With a key in the environment and no metadata service, nothing is asked of any host."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    made_up = {"ACCESS_KEY_ID": "MADEUP", "SECRET_ACCESS_KEY": "made up", "EC2_METADATA_DISABLED": "true"}
    for name, value in (made_up | dict.fromkeys(["CONFIG_FILE", "SHARED_CREDENTIALS_FILE"], tmp_path / "none")).items():
        monkeypatch.setenv(f"AWS_{name}", str(value))
    iam = {"security_protocol": "SASL_SSL", "sasl_mechanism": "AWS_MSK_IAM"}
    with pytest.raises(SettingsError, match="needs CELLVERDICT_AWS_REGION"):
        Cluster(**iam)
    for region, settings in {
        "eu-west-1": {"bootstrap_servers": "b-1.lab.x.c2.kafka.eu-west-1.amazonaws.com.invalid:9098"},
        "eu-north-1": {"aws_region": "eu-north-1"},
    }.items():
        cluster = Cluster(**iam, **settings)
        query = dict(parse_qsl(urlsplit(urlsafe_b64decode(token_of(cluster) + "==").decode()).query))
        assert query["Action"] == "kafka-cluster:Connect"
        assert re.fullmatch(f"MADEUP/[0-9]{{8}}/{region}/kafka-cluster/aws4_request", query["X-Amz-Credential"])
        assert cluster.client_options()["sasl_mechanism"] == "OAUTHBEARER"
        cluster.tokens.forget()  # or it would sign again once the made-up key is gone


@pytest.mark.parametrize("decodes", [True, False])
def test_a_secret_is_sent_percent_encoded_or_as_it_is(server, decodes):
    server.decodes = decodes
    assert token_of(Cluster(**OAUTH, **server.settings(), oauth_urlencode=decodes))
    if not decodes:
        with pytest.raises(NotLetIn, match="CELLVERDICT_OAUTH_URLENCODE=false"):
            token_of(Cluster(**OAUTH, **server.settings()))
