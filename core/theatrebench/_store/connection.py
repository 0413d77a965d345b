"""Opening a database: ours is brought up to date, and any other is left untouched."""

import os
import signal
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from theatrebench._input.errors import InputError
from theatrebench._store.schema import APPLICATION_ID, MIGRATIONS

DEFAULT_PATH = "results.db"

_PATIENCE_SECONDS = 120


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


@contextmanager
def transaction(db: Database, kind: str = "IMMEDIATE") -> Iterator[None]:
    # Taking the write lock first makes a second writer wait, where an upgrade would fail at once.
    db.execute(f"BEGIN {kind}")
    try:
        yield
        db.conn.commit()
    except BaseException:
        db.conn.rollback()
        raise


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[Database]:
    file = Path(path)
    with _explained(file):
        if file.exists():
            with closing(_connect_to_read(file)) as db:
                _version(db, file)
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{file}: cannot make its folder: {error.strerror}") from None
        with _stops_as_interrupts(), closing(_connect(file, "mode=rwc")) as db:
            _migrate(db, file)
            _use_rollback_journal(db)
            yield db


@contextmanager
def reading(
    path: str | os.PathLike[str], needs_copy: Callable[[Database], bool] = lambda _: False
) -> Iterator[Database]:
    """A consistent view, for which writers wait. The file is never changed.

    A private copy, which holds nobody up and may be written to, serves an old schema too.
    """
    file = Path(path)
    if not file.exists():
        raise InputError(f"{file}: no such database; `theatrebench run` makes one")
    if not os.access(file, os.R_OK):
        raise InputError(f"{file}: permission denied")
    with _explained(file), closing(_connect_to_read(file)) as db:
        db.execute("BEGIN")
        if _version(db, file) == len(MIGRATIONS) and not needs_copy(db):
            yield db
            return
        with closing(
            Database(sqlite3.connect("", isolation_level=None), execute_plugins=False)
        ) as copy:
            db.conn.backup(copy.conn)
            db.close()
            _migrate(copy, file)
            yield copy


def snapshot(path: str | os.PathLike[str]) -> AbstractContextManager[Database]:
    """For reading that may take minutes."""
    return reading(path, needs_copy=lambda _: True)


@contextmanager
def _explained(file: Path) -> Iterator[None]:
    if file.is_dir():
        raise InputError(f"{file}: is a folder, not a database")
    try:
        yield
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_NOTADB":
            raise _not_ours(file) from None
        raise InputError(f"{file}: {error}") from error


def _not_ours(file: Path) -> InputError:
    return InputError(f"{file}: not a Theatrebench database, so it is left untouched")


def _connect(file: Path, options: str) -> Database:
    uri = f"{file.resolve().as_uri()}?{options}"
    connection = sqlite3.connect(uri, uri=True, timeout=_PATIENCE_SECONDS, isolation_level=None)
    connection.execute("PRAGMA trusted_schema = OFF")
    return Database(connection, execute_plugins=False)


def _connect_to_read(file: Path) -> Database:
    real = file.resolve()
    if Path(f"{real}-wal").exists():
        # A connection that may write would fold the log into the file as it closed.
        return _connect(file, "mode=ro")
    if os.access(real, os.W_OK) and os.access(real.parent, os.W_OK):
        # A read-only connection would leave its side files behind.
        return _connect(file, "mode=rw")
    with real.open("rb") as header:
        # The first release's files ask for a log, which cannot be made here.
        wants_log = header.read(19)[18:] == b"\2"
    return _connect(file, "mode=ro&immutable=1" if wants_log else "mode=ro")


def _version(db: Database, file: Path) -> int:
    application, version, objects = db.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    # SQLite takes a file of one byte for an empty database.
    blank = not (application or version or objects) and file.stat().st_size != 1
    if application != APPLICATION_ID and not blank:
        raise _not_ours(file)
    if version > len(MIGRATIONS):
        raise InputError(
            f"{file}: written by a newer Theatrebench (schema {version}; this one knows "
            f"{len(MIGRATIONS)}), so it is left untouched. Upgrade to open it"
        )
    return int(version)


def _migrate(db: Database, file: Path) -> None:
    with transaction(db):
        pending = MIGRATIONS[_version(db, file) :]
        for migration in pending:
            migration(db)
        if pending:
            db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")


def _use_rollback_journal(db: Database) -> None:
    """A write-ahead log needs shared memory, which NFS and Lustre lack."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            db.execute("PRAGMA journal_mode = DELETE")
            break
        except sqlite3.OperationalError as error:
            # Changing the mode does not wait for another connection, as other statements do.
            if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


@contextmanager
def _stops_as_interrupts() -> Iterator[None]:
    """Slurm and a closing terminal get Ctrl-C's orderly stop. `nohup` still holds."""
    stops = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    may_set = threading.current_thread() is threading.main_thread()
    taken = [stop for stop in stops if may_set and signal.getsignal(stop) == signal.SIG_DFL]

    def handle(handler: Any) -> None:
        for stop in taken:
            signal.signal(stop, handler)

    def interrupt(*_: object) -> None:
        handle(lambda *_: None)
        raise KeyboardInterrupt

    handle(interrupt)
    try:
        yield
    finally:
        handle(signal.SIG_DFL)
