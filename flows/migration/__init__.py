"""Brings the versions that an earlier release stored to today's tables.

It is the only code that knows the old ones. A version is migrated by writing new objects, and then
replacing its manifest in one rename. Migrating it again changes nothing, and `format.json` lists
the versions until they are done. So a migration that is killed goes on with the next command.
"""

from schemas.problems import GridlifeError, counted
from warehouse.lock import Tell, writer_lock
from warehouse.store import Store


def migrate(store: Store, tell: Tell) -> None:
    """Migrate whatever versions need it. One that is damaged stays as it is, with a warning."""
    if not store.unmigrated():
        return
    # The pipeline is slow to import, and most commands have nothing to migrate.
    from flows.migration.versions import Migration
    from warehouse.draft import publishable_draft

    try:
        with writer_lock(store, "a migration", tell), publishable_draft(store) as draft:
            # Another command may have done it while this one waited.
            if not (numbers := store.unmigrated()):
                return
            left, migration = [], Migration(draft)
            tell(f"Migrating {counted(len(numbers), 'stored version')} to this release's tables.")
            store.set_unmigrated(numbers)
            for number in numbers:
                try:
                    draft.publish(migration.of(store.manifest(number)))
                except GridlifeError as error:
                    tell(f"Warning: version {number} is not migrated, as {error}")
                    left.append(number)
            store.set_unmigrated(left)
    except OSError as error:
        raise GridlifeError(
            f"{store.root} is of an earlier release, and must be written to once to migrate it: "
            f"{error.strerror}. Nothing is lost. Run any command where it can write, or on a copy."
        ) from None
