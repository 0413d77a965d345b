"""Opening a database: ours is brought up to date, and any other is left untouched."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from sqlite_utils import Database

from theatrebench._input.errors import InputError
from theatrebench._store.schema import APPLICATION_ID, MIGRATIONS

DEFAULT_PATH = "results.db"

_PATIENCE_SECONDS = 120


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


@contextmanager
def transaction(db: Database) -> Iterator[None]:
    # Taking the write lock first makes a second writer wait, where an upgrade would fail at once.
    db.execute("BEGIN IMMEDIATE")
    try:
        yield
    except BaseException:
        db.conn.rollback()
        raise
    db.conn.commit()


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
        with closing(_connect(file, "mode=rwc")) as db:
            _migrate(db, file)
            _use_write_ahead_log(db)
            yield db


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[Database]:
    """A consistent view, whatever is written meanwhile. An old schema is migrated in a copy."""
    file = Path(path)
    if not file.exists():
        raise InputError(f"{file}: no such database; `theatrebench run` makes one")
    with _explained(file), closing(_connect_to_read(file)) as db:
        db.execute("BEGIN")
        if _version(db, file) == len(MIGRATIONS):
            yield db
            return
        with closing(
            Database(sqlite3.connect("", isolation_level=None), execute_plugins=False)
        ) as copy:
            db.conn.backup(copy.conn)
            _migrate(copy, file)
            yield copy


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
    return _connect(file, "mode=ro&immutable=1")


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


def _use_write_ahead_log(db: Database) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            db.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Changing the mode does not wait for another connection, as other statements do.
            if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
    db.execute("PRAGMA synchronous = NORMAL")
