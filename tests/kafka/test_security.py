"""TLS, client certificates, SASL, tokens and permissions, on one broker with a port for each."""

import json
import os
import signal
import sys
from types import SimpleNamespace
from unittest.mock import AsyncMock

import pytest
import trustme
from confluent_kafka import TopicPartition
from confluent_kafka.admin import (
    AclBinding,
    AclBindingFilter,
    AclOperation,
    AclPermissionType,
    NewTopic,
    ResourcePatternType,
    ResourceType,
)
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.kafka.admin.topics import REQUIRED_TOPICS
from tests.backup.sites import command, records
from tests.console.tls_proxy import tls_proxy
from tests.console.visiting import REVIEWER, Served, Visitor, reviewers_file
from tests.faults.audit import audit, chained
from tests.faults.workload import Workload
from tests.kafka.token_server import AUDIENCE, TokenServer, key_set, signed_token
from tests.lab import until
from tests.made_up import ROOT, encoded, factors, result
from tests.made_up_cars import approved, car

PASSWORD = "s3cret-of-the-service"
KEY_PASSWORD = "s3cret-of-the-key"
STRICT = None if sys.version_info >= (3, 13) else "true"
ROLES = ("service", "cell", "factory", "engineer", "subscriber")
TOPICS_OF_0_2_0 = {
    name: {"retention.ms": "-1"} for name in ("results", "factors", "journal", "verdicts", "dead-letters")
}
TOPICS_OF_0_2_0["state"] = {"cleanup.policy": "compact"}


def without_authority_key_identifier(issued, authority):
    """The same certificate, as Strimzi has issued them."""
    old = x509.load_pem_x509_certificate(issued.cert_chain_pems[0].bytes())
    new = x509.CertificateBuilder(
        old.issuer,
        old.subject,
        old.public_key(),
        old.serial_number,
        old.not_valid_before_utc,
        old.not_valid_after_utc,
        [extension for extension in old.extensions if not isinstance(extension.value, x509.AuthorityKeyIdentifier)],
    )
    key = serialization.load_pem_private_key(authority.private_key_pem.bytes(), None)
    return new.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


@pytest.fixture(scope="module")
def secured(jars, tmp_path_factory):
    folder = tmp_path_factory.mktemp("secured")
    authority = trustme.CA()
    server, client = authority.issue_cert("127.0.0.1"), authority.issue_cert("service.example")
    authority.cert_pem.write_to_path(folder / "ca.pem")
    client.cert_chain_pems[0].write_to_path(folder / "client.pem")
    pem, pkcs8 = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8

    def key(certificate, encryption):
        return serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None).private_bytes(
            pem, pkcs8, encryption
        )

    (folder / "client.key").write_bytes(key(client, serialization.BestAvailableEncryption(KEY_PASSWORD.encode())))
    (folder / "server.pem").write_bytes(key(server, serialization.NoEncryption()) + server.cert_chain_pems[0].bytes())
    (folder / "lax.pem").write_bytes(
        key(server, serialization.NoEncryption()) + without_authority_key_identifier(server, authority)
    )
    (folder / "keys.json").write_text(key_set())
    (folder / "token").write_text(signed_token(3600) + "\n")
    (folder / "password").write_text(PASSWORD + "\n")

    protocols = {
        "OPEN": "PLAINTEXT",
        "CONTROLLER": "PLAINTEXT",
        "TLS": "SSL",
        "MUTUAL": "SSL",
        "LOGIN": "SASL_SSL",
        "CLEAR": "SASL_PLAINTEXT",
        "TOKEN": "SASL_SSL",
        "LAX": "SSL",
    }
    ports = {name: free_port() for name in protocols}
    users = " ".join(f'user_{user}="{PASSWORD}"' for user in (*ROLES, "backup", "restore", "admin"))
    settings = {
        "listeners": ",".join(f"{name}://127.0.0.1:{port}" for name, port in ports.items()),
        "listener.security.protocol.map": ",".join(f"{name}:{protocol}" for name, protocol in protocols.items()),
        "controller.quorum.voters": f"1@127.0.0.1:{ports['CONTROLLER']}",
        "inter.broker.listener.name": "OPEN",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": str(folder / "server.pem"),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": str(folder / "ca.pem"),
        "ssl.principal.mapping.rules": "RULE:^.+$/admin/",
        "listener.name.mutual.ssl.client.auth": "required",
        "listener.name.login.sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "listener.name.clear.sasl.enabled.mechanisms": "PLAIN",
        "listener.name.lax.ssl.keystore.location": str(folder / "lax.pem"),
        "listener.name.token.sasl.enabled.mechanisms": "OAUTHBEARER",
        "listener.name.token.oauthbearer.connections.max.reauth.ms": "3600000",  # or a token's end ends no connection
        "sasl.oauthbearer.jwks.endpoint.url": (keys := (folder / "keys.json").as_uri()),
        "sasl.oauthbearer.expected.audience": AUDIENCE,
        "sasl.oauthbearer.expected.issuer": "tests",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:admin",
    }
    module = "org.apache.kafka.common.security"
    for listener in ("login", "clear"):
        settings[f"listener.name.{listener}.plain.sasl.jaas.config"] = (
            f"{module}.plain.PlainLoginModule required {users};"
        )
    for bits in (256, 512):
        settings[f"listener.name.login.scram-sha-{bits}.sasl.jaas.config"] = (
            f"{module}.scram.ScramLoginModule required;"
        )
    oauth = "listener.name.token.oauthbearer.sasl"
    settings[f"{oauth}.jaas.config"] = f"{module}.oauthbearer.OAuthBearerLoginModule required;"
    settings[f"{oauth}.server.callback.handler.class"] = f"{module}.oauthbearer.OAuthBearerValidatorCallbackHandler"
    allowed = f"-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls={keys}"
    broker = LocalBroker(jars, folder / "kafka", ports["OPEN"], settings, [allowed])
    try:
        broker.launch(None, *(f"--add-scram=SCRAM-SHA-{bits}=[name=admin,password={PASSWORD}]" for bits in (256, 512)))
        broker.wait_until_up()
        yield SimpleNamespace(
            folder=folder,
            pid=broker.pid,
            open=broker.address,
            **{n.lower(): f"127.0.0.1:{p}" for n, p in ports.items() if n != "OPEN"},
        )
    finally:
        broker.kill()


def way_in(secured, way):
    tls = {"security_protocol": "SSL", "ssl_ca_file": secured.folder / "ca.pem"}
    login = {"sasl_username": "admin", "sasl_password_file": secured.folder / "password"}
    if way == "TLS":
        return tls | {"bootstrap_servers": secured.tls}
    if way == "client certificate":
        files = {"ssl_cert_file": secured.folder / "client.pem", "ssl_key_file": secured.folder / "client.key"}
        return tls | files | {"bootstrap_servers": secured.mutual, "ssl_key_password": KEY_PASSWORD}
    if way == "lax certificate":
        return tls | {"bootstrap_servers": secured.lax, "ssl_strict": "false"}
    if way == "token file":
        by_token = {"security_protocol": "SASL_SSL", "sasl_mechanism": "OAUTHBEARER"}
        return tls | by_token | {"bootstrap_servers": secured.token, "oauth_token_file": secured.folder / "token"}
    if way == "PLAIN without TLS":
        return login | {
            "bootstrap_servers": secured.clear,
            "security_protocol": "SASL_PLAINTEXT",
            "sasl_mechanism": "PLAIN",
        }
    return tls | login | {"bootstrap_servers": secured.login, "security_protocol": "SASL_SSL", "sasl_mechanism": way}


@pytest.mark.parametrize(
    "way",
    [
        "TLS",
        "client certificate",
        "PLAIN",
        "PLAIN without TLS",
        "SCRAM-SHA-256",
        "SCRAM-SHA-512",
        "token file",
        "lax certificate",
    ],
)
def test_verdicts_flow_and_no_secret_is_logged(secured, labs, way):
    lab = labs(secured.open, partitions=1, **way_in(secured, way))
    service = lab.serve(log_level="debug").ready()
    lab.send(result())
    service.wait_for("verdict")
    assert service.stop() == 0
    assert [verdict["outcome"] for verdict in lab.outputs()] == ["held"]
    assert "s3cret" not in "".join(service.lines)
    assert (secured.folder / "token").read_text().strip() not in "".join(service.lines)


@pytest.fixture
def token_server():
    with TokenServer() as running:
        yield running


def by_client_credentials(secured, token_server):
    return way_in(secured, "token file") | token_server.settings() | {"oauth_token_file": None}


def test_judging_outlives_its_tokens_and_an_outage_of_their_server(secured, labs, token_server):
    token_server.seconds = 4
    settings = by_client_credentials(secured, token_server) | {"oauth_extensions": "logicalCluster=a, identityPoolId=b"}
    lab, work = labs(secured.open, partitions=2, **settings), Workload(seed=31)
    service = lab.serve().ready()
    # A renewal comes at 45% of a lifetime, so by the fourth the broker has ended every connection.
    renewals = len(token_server.requests) + 4
    work.feed(lab, lambda: len(token_server.requests) >= renewals)
    lab.settled()
    assert not service.events("retrying"), service.tail()

    token_server.answer = 503, {}, ""
    service.wait_for("retrying", "gives no token (HTTP 503)")
    assert not service.is_ready()
    lab.send(*work.take(100))
    token_server.answer = None
    audit(lab, work.sent)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"oauth_client_secret": "s3cret-but-wrong"}, "refused client admin (HTTP 401, invalid_client)"),
        ({"oauth_scope": "another-audience"}, "refused the token of client admin"),
    ],
)
def test_a_refused_client_or_token_stops_the_service_with_one_clear_line(secured, labs, token_server, mistake, cause):
    service = labs(secured.open, **by_client_credentials(secured, token_server) | mistake).serve()
    assert service.wait() == 1
    assert cause in service.events("refusing_to_run")[0]["cause"]
    assert "s3cret" not in "".join(service.lines)


def test_shutdown_does_not_wait_for_a_hanging_broker_to_close_tls(secured, labs):
    service = labs(secured.open, partitions=1, **way_in(secured, "TLS")).serve().ready()
    os.kill(secured.pid, signal.SIGSTOP)
    try:
        assert service.stop(seconds=20) == 0
    finally:
        os.kill(secured.pid, signal.SIGCONT)


@pytest.mark.parametrize("way", ["PLAIN", "SCRAM-SHA-512"])
def test_a_wrong_password_stops_the_service_with_one_clear_line(secured, labs, way):
    wrong = {"sasl_password_file": None, "sasl_password": "s3cret-but-wrong"}
    service = labs(secured.open, **way_in(secured, way) | wrong).serve()
    assert service.wait() == 1
    (line,) = [line for line in map(json.loads, service.lines) if line["level"] == "error"]
    assert f"refused the login of admin by {way}; check the user name and the password" in line["cause"]
    assert "s3cret" not in "".join(service.lines)


@pytest.mark.parametrize(
    ("way", "mistake", "status", "cause"),
    [
        ("TLS", {"ssl_ca_file": None}, 1, "is not trusted"),
        ("TLS", {"ssl_ca_file": None, "security_protocol": "PLAINTEXT"}, 1, "check CELLVERDICT_SECURITY_PROTOCOL"),
        (
            "lax certificate",
            {"ssl_strict": STRICT},
            1,
            "Key Identifier); have it issued again, or set CELLVERDICT_SSL_STRICT=false",
        ),
        ("lax certificate", {"ssl_ca_file": None}, 1, "is not trusted"),
        ("client certificate", {"ssl_cert_file": None, "ssl_key_file": None}, 1, "the client's certificate"),
        ("client certificate", {"ssl_key_password": "s3cret-but-wrong"}, 2, "a wrong key password"),
        ("PLAIN without TLS", {"sasl_mechanism": "SCRAM-SHA-256"}, 1, "does not take SCRAM-SHA-256"),
        (
            "PLAIN",
            {"sasl_password_file": "s3cret-in-the-wrong-place"},
            2,
            "CELLVERDICT_SASL_PASSWORD_FILE: cannot read",
        ),
    ],
)
def test_a_mistake_in_the_settings_is_named_in_one_line(secured, labs, way, mistake, status, cause):
    (line,) = labs(secured.open, **way_in(secured, way) | mistake).run("status", status=status).stderr.splitlines()
    assert cause in line
    assert "s3cret" not in line


def documented_permissions(role):
    """The rows of the table in docs/operations/security.md, as (resource type, name, operations)."""
    rows = [
        line.split("|")[1:-1]
        for line in (ROOT / "docs/operations/security.md").read_text().splitlines()
        if line.startswith("|")
    ]
    return [
        (row[1].strip(), name.strip(" `"), row[3].replace(",", " ").split())
        for row in rows
        if row[0].strip().lower() == role
        for name in row[2].split(",")
    ]


def bindings_of(lab, role, permissions, form=AclBinding):
    return [
        form(
            {
                "topic": ResourceType.TOPIC,
                "group": ResourceType.GROUP,
                "transactional id": ResourceType.TRANSACTIONAL_ID,
            }[kind],
            name.replace("emissions", lab.prefix).rstrip("*"),
            ResourcePatternType.PREFIXED if name.endswith("*") else ResourcePatternType.LITERAL,
            f"User:{role}",
            "*",
            AclOperation[operation.replace("Configs", "_Configs").upper()],
            AclPermissionType.ALLOW,
        )
        for kind, name, operations in permissions
        for operation in operations
    ]


def grant(lab, role, permissions):
    for created in lab.admin.create_acls(bindings_of(lab, role, permissions)).values():
        created.result(30)


def revoke(lab, role, permissions):
    filters = bindings_of(lab, role, permissions, AclBindingFilter)
    for deleted in lab.admin.delete_acls(filters).values():
        assert deleted.result(30)


def test_the_documented_permissions_are_enough_and_keep_roles_apart(secured, labs, tmp_path):
    lab = labs(secured.open, partitions=2, **way_in(secured, "PLAIN")).create_topics()
    for role in ROLES:
        grant(lab, role, documented_permissions(role))
    (tmp_path / "factors.json").write_bytes(encoded(factors()))
    (tmp_path / "result.json").write_bytes(encoded(result()))
    service = lab.serve(sasl_username="service").ready()

    refused = lab.run("publish", tmp_path / "factors.json", sasl_username="cell", status=1).stderr
    assert f"no permission to use topic {lab.topic('factors')}" in refused
    lab.run("publish", tmp_path / "result.json", sasl_username="cell")
    lab.settled()
    assert (
        "PASS (was held)" in lab.run("publish", "--dry-run", tmp_path / "factors.json", sasl_username="engineer").stdout
    )
    lab.run("publish", tmp_path / "factors.json", sasl_username="engineer")
    lab.settled()
    assert "No dead letters" in lab.run("dead-letters", "list", sasl_username="engineer").stdout
    assert "Checked 2 verdicts" in lab.run("verify", sasl_username="subscriber").stdout
    assert "Families: 1." in lab.run("list", sasl_username="subscriber").stdout
    (warning,) = lab.run("status", sasl_username="subscriber").stderr.splitlines()
    assert "a verdict that a conflict contests is not marked: " in warning
    assert "no permission" in lab.run("dead-letters", "list", sasl_username="subscriber", status=1).stderr
    assert "no permission" in lab.run("list", sasl_username="cell", status=1).stderr
    for role in ROLES:
        assert f"Fit for the {role}." in lab.run("doctor", "--role", role, sasl_username=role).stdout
    assert not service.events("retrying")


@pytest.mark.parametrize(
    ("withheld", "cause"),
    [
        (("group", "emissions.judge"), "no permission to use consumer group emissions.judge"),
        (("transactional id", "emissions.judge-*"), "no permission to use the transactional ids emissions.judge-*"),
        (("topic", "emissions.verdicts"), "no permission to write to topic emissions.verdicts"),
    ],
)
def test_a_missing_permission_is_named_once_and_nothing_is_lost(secured, labs, withheld, cause):
    lab = labs(secured.open, partitions=2, **way_in(secured, "PLAIN")).create_topics()
    needed = documented_permissions("service")
    grant(
        lab,
        "service",
        [(*p[:2], ["DescribeConfigs", "Describe"] * (p[0] == "topic")) if p[:2] == withheld else p for p in needed],
    )
    lab.send(result())
    service = lab.serve(sasl_username="service")
    until(lambda: service.metric("restarts_total") >= 3, service.tail)
    assert [cause.replace("emissions", lab.prefix) in line["cause"] for line in service.events("retrying")] == [True], (
        service.tail()
    )
    assert not service.is_ready()
    findings = map(json.loads, lab.run("doctor", "--json", sasl_username="service", status=1).stdout.splitlines())
    (fault,) = [finding["message"] for finding in findings if finding["outcome"] == "failed"]
    assert f"{withheld[0]} {withheld[1]}".replace("emissions", lab.prefix) in fault.replace("ids", "id")

    grant(lab, "service", needed)
    assert len(lab.settled().outputs()) == 1


def test_a_site_without_the_new_topics_judges_as_before_picks_them_up_and_loses_no_car(secured, labs, tmp_path):
    lab = labs(secured.open, partitions=1, **way_in(secured, "PLAIN"))
    old_topics = [NewTopic(lab.topic(name), 1, config=settings) for name, settings in TOPICS_OF_0_2_0.items()]
    for created in lab.admin.create_topics(old_topics).values():
        created.result(30)

    def as_in_0_2_0(permission):
        return permission[0] != "topic" or permission[1].removeprefix("emissions.") in TOPICS_OF_0_2_0

    for role in ("service", "engineer"):
        grant(lab, role, filter(as_in_0_2_0, documented_permissions(role)))
    service = lab.serve(sasl_username="service").ready()
    lab.send(result())
    (tmp_path / "set.json").write_bytes(encoded(approved()))
    lab.settled()
    assert "PASS (was held)" in lab.run("publish", "--wait", tmp_path / "set.json", sasl_username="engineer").stdout
    findings = list(map(json.loads, lab.run("doctor", "--json", sasl_username="service").stdout.splitlines()))
    said = "\n".join(finding["message"] for finding in findings if finding["outcome"] == "warning")
    assert "cars get no values, and all else works: the service needs Read and DescribeConfigs on topic" in said
    assert f"needs Write and DescribeConfigs on topic {lab.topic('vehicle-values')}" in said
    assert service.metric("topic_unusable", topic="vehicles") == 1
    assert not service.events("retrying")

    # It may read cars, but not write their values.
    writing = [("topic", "emissions.vehicle-values", ["Write"])]
    lab.create_topics().send(car(), result(test_id="T2"))
    grant(lab, "service", [(*p[:2], set(p[2]) - {"Write"}) for p in documented_permissions("service")])
    service.wait_for("topic_usable", lab.topic("vehicles"))
    service.wait_for("verdict", "T2")
    assert lab.lag("intake", "vehicles") == 1
    grant(lab, "service", writing)
    assert [values["outcome"] for values in lab.settled().outputs("vehicle-values")] == ["issued"]

    # The right is taken away again, with a car in the journal and a correction behind it.
    assert service.stop() == 0
    revoke(lab, "service", writing)
    origin = {"format": 1, "partitions": 1, "topic": lab.topic("vehicles"), "partition": 0, "offset": 9, "timestamp": 0}
    lab.send(car(revision=2), topic="journal", key="F", headers={"cellverdict": json.dumps(origin)})
    lab.send(approved(revision=2, fuel="E10"), result(test_id="T3"))
    service = lab.serve(sasl_username="service")
    service.wait_for("verdict", "T3")
    assert len(lab.outputs("vehicle-values")) == 1
    grant(lab, "service", writing)
    chain = list(chained(lab.settled().read("vehicle-values")))
    assert [(v["vehicle"]["revision"], v["interpolation"]["fuel"]) for v in chain] == [(1, "B7"), (2, "B7"), (2, "E10")]


def test_the_documented_permissions_are_enough_to_back_up_and_to_restore_twice(secured, labs, tmp_path, monkeypatch):
    lab, copy = (labs(secured.open, partitions=1, **way_in(secured, "PLAIN")) for _ in range(2))
    command(lab, "topics", "create")
    lab.send(b"removed, so that the restore must skip an offset", result())
    for deletion in lab.admin.delete_records([TopicPartition(lab.topic("results"), 0, 1)]).values():
        deletion.result(30)
    needed = documented_permissions("backup")
    grant(lab, "backup", [("topic", f"emissions.{topic}", ["Read"]) for topic in REQUIRED_TOPICS])
    grant(lab, "backup", [permission for permission in needed if permission[0] == "group"])
    said = command(lab, "backup", tmp_path / "file", sasl_username="backup")
    assert f"not in the backup: topic {lab.topic('reviews')}, if it exists" in said
    grant(lab, "backup", needed)
    assert "not in the backup" not in command(lab, "backup", tmp_path / "file", sasl_username="backup")

    assert "no permission" in command(copy, "restore", tmp_path / "file", sasl_username="restore", status=1)
    grant(copy, "restore", documented_permissions("restore"))
    with monkeypatch.context() as patch:
        patch.setattr("cellverdict.workflows.backup.restoring.identity_of", AsyncMock(side_effect=TimeoutError))
        assert "not finished" in command(copy, "restore", tmp_path / "file", sasl_username="restore", status=1)
    command(copy, "restore", tmp_path / "file", sasl_username="restore")
    assert records(copy, "results", with_offsets=True) == records(lab, "results", with_offsets=True)


# It stays last: from here on the browser's event loop runs in this thread, so that `asyncio.run` cannot.
def test_reviews_pass_a_tls_proxy_and_a_login_to_kafka_but_not_from_another_site(secured, labs, browser, tmp_path):
    lab = labs(secured.open, partitions=1, **way_in(secured, "PLAIN")).create_topics()
    grant(lab, "engineer", [row for row in documented_permissions("engineer") if row[1] != "emissions.reviews"])
    lab.serve()
    lab.send(result())
    denied = lab.run("review", "acknowledge", "F", "T1", "--by=Bo", sasl_username="engineer", status=1)
    assert f"no permission to use topic {lab.topic('reviews')}" in denied.stderr

    def started(password):
        (tmp_path / "readers.txt").write_text(password)
        flags = "--password-file", tmp_path / "readers.txt", "--reviewers-file", reviewers_file(tmp_path)
        lab.services.append(Served(lab.environment(sasl_username="engineer"), *flags))
        return lab.services[-1].ready()

    login = {"http_credentials": {"username": "any", "password": "s3cret-of-readers"}, "ignore_https_errors": True}
    with tls_proxy(started("s3cret-of-readers")) as proxy, browser.new_context(**login) as context:
        front = Visitor(context.new_page(), proxy.base)
        front.go("/")
        front.sees("#held", "T1")
        front.sees("#notices", "Reviews are not shown, and none can be recorded")
        assert front.tab.locator(".tick").count() == 0
        grant(lab, "engineer", documented_permissions("engineer"))
        subject = front.tab.get_by_label("Choose T1").get_attribute("value")

        # Even a page that knows a reviewer's password can write nothing.
        fields = REVIEWER | {"subject": subject, "decision": "released"}
        inputs = "".join(f'<input name="{name}" value="{value}">' for name, value in fields.items())
        form, other = f'<form method="post" action="{proxy.base}/review">{inputs}<button>', context.new_page()
        other.route("https://other.test/", lambda route: route.fulfill(body=form, content_type="text/html"))
        other.goto("https://other.test/")
        with other.expect_navigation() as sent:
            other.click("button")
        assert (sent.value.status, "came from another site" in sent.value.text()) == (403, True)
        other.close()

        front.tab.get_by_label("Choose T1").check()
        front.review("Acknowledge", "factors are ordered")
        front.sees("#calm", "Nothing needs attention")
        assert [(one["decision"], one["by"]) for one in lab.outputs("reviews")] == [("acknowledged", "Ana")]
        assert "s3cret" not in "".join(proxy.console.lines)

        proxy.console = started("s3cret-that-is-new")
        front.sees("#lost", "the password may have changed")
        assert front.texts("#lost")[0].endswith(f"as it was at {front.texts('#as-of')[0]}.")
