"""`cellverdict console`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cellverdict.cli.folders import index_parent
from cellverdict.cli.options.general import setting, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.options.keys import ManifestKeyFile, signer_from
from cellverdict.cli.options.long_running import HttpPort, LogFormat
from cellverdict.cli.options.verdicts import SavedVerdicts
from cellverdict.cli.printing import Terminal
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.reading.verdicts import VerdictFiles

if TYPE_CHECKING:
    from cellverdict.console.server import Console
    from cellverdict.telemetry.logs import Log

_ACCESS = "Access"


@with_groups
def console(
    kafka: KafkaOptions,
    files: SavedVerdicts = None,
    state_dir: StateDir = None,
    http_host: Annotated[
        str,
        setting(
            "HTTP_HOST",
            "HOST",
            "The address to listen on. One that other computers can reach needs --password-file or --behind-proxy.",
            _ACCESS,
        ),
    ] = "127.0.0.1",
    password_file: Annotated[
        Path | None,
        setting("PASSWORD_FILE", "FILE", "The passwords or tokens that let a reader in, one a line.", _ACCESS),
    ] = None,
    reviewers_file: Annotated[
        Path | None,
        setting("REVIEWERS_FILE", "FILE", "Who may release and acknowledge: NAME: PASSWORD on each line.", _ACCESS),
    ] = None,
    behind_proxy: Annotated[
        bool, setting("BEHIND_PROXY", None, "Ask for no password, because a proxy checks who may read.", _ACCESS)
    ] = False,
    allowed_host: Annotated[
        list[str] | None, setting("ALLOWED_HOST", "NAME", "A host name by which readers reach the console.", _ACCESS)
    ] = None,
    http_port: HttpPort = 9465,
    log_format: LogFormat = "auto",
    signing_key_file: ManifestKeyFile = None,
) -> None:
    """Show the verdicts in a web browser.

    Its pages show what needs attention, each family and each test. It also serves an API for programs.
    It only reads, unless --reviewers-file names people who may record reviews.
    It runs until SIGTERM or Ctrl+C.

    Examples:
      cellverdict console
      cellverdict console --from verdicts.jsonl
      cellverdict console --http-host 0.0.0.0 --password-file readers.txt
    """
    import asyncio

    from cellverdict.console.guard import Guard
    from cellverdict.console.password_files import Unguarded, passwords_in
    from cellverdict.console.reviewers import reviewers_in
    from cellverdict.console.server import Console
    from cellverdict.console.verdict_sources import SavedFiles, Topics, VerdictSource
    from cellverdict.index.feed import Feed
    from cellverdict.telemetry.listening import CannotListen
    from cellverdict.telemetry.logs import open_log

    try:
        names = [name for given in allowed_host or () for name in given.split(",") if name]
        passwords = passwords_in(password_file) if password_file else []
        reviewers = reviewers_in(reviewers_file, passwords) if reviewers_file else None
        guard = Guard(http_host, names, passwords, behind_proxy, reviewers)
    except Unguarded as error:
        raise WrongCall(str(error)) from None
    log = open_log(log_format)
    source: VerdictSource
    if files:
        if reviewers:
            log.warning("read_only", cause="saved verdicts cannot be reviewed; reviews are kept in Kafka")
        source = SavedFiles(VerdictFiles(files, Terminal()).index(), [file.name for file in files])
    else:
        cluster = kafka.cluster()
        source = Topics(cluster, Feed(cluster, index_parent(state_dir)), log)
    served = Console(source, guard, log)
    _give_key(served, signing_key_file, log)
    try:
        asyncio.run(served.until_signalled(http_host, http_port))
    except CannotListen as error:
        raise WrongCall(f"{error}; name another with --http-host or --http-port") from None
    finally:
        source.index.close()


def _give_key(console: "Console", path: Path | None, log: "Log") -> None:
    """A site may share the service's settings with a console that may not read the key. That console still starts."""
    from cellverdict.console.pages.audit_download import SIGNER

    try:
        if signer := signer_from(path):
            console.app[SIGNER] = signer
    except WrongCall as error:
        log.warning("manifests_unsigned", cause=str(error))
