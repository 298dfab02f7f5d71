"""The stores of all releases open whole, however their migration is interrupted."""

import contextlib
import json
import os
import re
import shutil
from itertools import count

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from flows.migration import migrate
from schemas.problems import GridlifeError
from tasks.pipeline import PUBLISHED_TABLES
from tests.tasks.pages.pages import Page
from tests.workspaces import ROOT, Workspace
from warehouse.store import FORMAT, Store

STORES = sorted((ROOT / "tests" / "stores").glob("*.zip"))
WITH_ALL_WORK = STORES[0].with_name("format_1_with_all_work.zip")
OLD_WORK = ("plan_work", "plan_component_work", "plan_group_work")


def unpacked(archive, folder):
    shutil.unpack_archive(archive, folder)
    return Workspace(folder, is_empty=True)


def tables_of(folder, number):
    """A version's tables, read from its files without any of gridlife's code."""
    store = folder / "store"
    manifest = json.loads((store / "versions" / f"{number:06}.json").read_bytes())
    records = {
        x: json.loads((store / "objects" / y).read_bytes()) for x, y in manifest["tables"].items()
    }
    return {
        name: pl.read_parquet([store / "objects" / part for part in record["parts"]])
        for name, record in records.items()
    }


@pytest.mark.parametrize("archive", STORES, ids=lambda path: path.stem)
def test_every_old_version_has_all_its_rows_in_todays_tables(archive, tmp_path):
    workspace = unpacked(archive, tmp_path)
    before = {number: tables_of(tmp_path, number) for number in (1, 2)}
    assert workspace.rows("SELECT version, kind FROM versions") == [(1, "refresh"), (2, "study")]
    assert json.loads((tmp_path / "store/format.json").read_bytes()) == {"format": FORMAT}
    for number, old in before.items():
        new = tables_of(tmp_path, number)
        for table in PUBLISHED_TABLES:
            lacking = table.types().keys() - new[table.table_name()].columns
            assert not lacking, "Raise FORMAT in warehouse/store.py, so that stores are migrated."
        work = [old.pop(name) for name in OLD_WORK if name in old]
        old["plan_work"] = pl.concat(work, how="diagonal").with_columns(
            pl.col("asset_kind").fill_null("station")
        )
        for name, rows in old.items():
            assert_frame_equal(
                new[name].select(rows.columns), rows, check_row_order=False, check_exact=True
            )
        for name in ("plan_work", "asset_risks"):
            assert new[name]["asset_key"].is_in(new["assets"]["asset_key"].implode()).all()
    counts, *others = json.loads((tmp_path / "answers.json").read_bytes()).items()
    counts[1][0]["plan_work"] = before[1]["plan_work"].height
    for query, rows in (counts, *others):
        assert workspace.sql(query, "--at", "1") == rows


@pytest.mark.parametrize("archive", [STORES[0], WITH_ALL_WORK], ids=lambda path: path.stem)
def test_an_old_version_is_drawn_and_compared_with_a_new_one(archive, tmp_path):
    workspace = unpacked(archive, tmp_path)
    [(station, reason)] = workspace.rows(
        "SELECT station_id, split_part(reason, '. ', 1) FROM work_list "
        "WHERE regexp_matches(reason, '^(It is|Grade 4)') AND station_id IS NOT NULL LIMIT 1"
    )
    told = " ".join(workspace.cli("explain", station).split())
    assert all(figure in told for figure in re.findall(r"[\d-]{2,}", reason)) and reason[:5] in told
    workspace.cli("report", "--at", "2")
    workspace.cli("report", "--at", "2", "--explorer")
    assert "What to do in 2026" in Page(tmp_path / "reports/version-2.html").first_page()
    kinds = "('station', 'cable', 'group')"
    keys = f"SELECT asset_key, utility FROM assets WHERE asset_kind IN {kinds} ORDER BY ALL"
    before = workspace.rows("FROM latest_condition"), workspace.rows(keys)
    workspace.run()
    assert (workspace.rows("FROM latest_condition"), workspace.rows(keys)) == before
    assert workspace.value("SELECT count(DISTINCT version) FROM history.plan_work") == 2
    found = json.loads(workspace.cli("diff", "1", "3", "--format", "json"))
    assert not {"added", "removed"} & {x["change"] for x in found if x["kind"] == "table"}


class Killed(BaseException):
    pass


def test_a_migration_that_dies_at_any_rename_goes_on_with_the_next_command(
    tmp_path, monkeypatch, is_long
):
    """Files reach the store only by renames. Nothing is cleared away after the death."""
    unpacked(WITH_ALL_WORK, whole := tmp_path / "whole")
    migrate(Store(whole), print)
    unpacked(WITH_ALL_WORK, tmp_path / "old")
    rename = type(tmp_path).replace
    for last in count(step=1 if is_long else 5):
        folder = shutil.copytree(tmp_path / "old", tmp_path / str(last), copy_function=os.link)
        renames = count()

        def dying(path, target, last=last, renames=renames):
            if next(renames) >= last:
                raise Killed
            return rename(path, target)

        with monkeypatch.context() as patch, contextlib.suppress(Killed):
            patch.setattr(type(tmp_path), "replace", dying)
            patch.setattr("warehouse.draft.shutil.rmtree", lambda _: None)
            migrate(Store(folder), print)
            break
        assert Store(folder).unmigrated() == [1, 2]
        migrate(store := Store(folder), print)
        assert (store.versions(), store.unmigrated()) == (Store(whole).versions(), [])
        assert all(store.is_whole(x) for each in store.versions() for x in store.objects_of(each))
    assert last > 10


def test_a_damaged_version_waits_for_its_backup_and_spoils_no_other(tmp_path, capsys):
    workspace = unpacked(WITH_ALL_WORK, tmp_path)
    (study := tmp_path / "store/versions/000002.json").write_bytes(
        (whole := study.read_bytes())[:9]
    )
    migrate(Store(tmp_path), print)
    assert "version 2 is not migrated" in capsys.readouterr().out
    assert Store(tmp_path).unmigrated() == [2] and "assets" in Store(tmp_path).at(1).tables
    study.write_bytes(whole)
    assert workspace.value("SELECT count(*) FROM plan_group_work", "--at", "2") == 70


def test_a_store_that_cannot_be_written_to_says_what_it_needs(tmp_path):
    unpacked(STORES[0], tmp_path)
    (tmp_path / "store/writer.lock").mkdir()
    with pytest.raises(GridlifeError, match="must be written to once to migrate it"):
        migrate(Store(tmp_path), print)
