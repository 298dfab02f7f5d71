from tasks.ingest.checklist import standard_checklist


def test_the_checklist_has_the_points_of_table_10_9():
    points = standard_checklist()
    timed = points.drop_nulls("grade_4_min").group_by("component").len()
    assert dict(timed.rows()) == {
        "building": 24,
        "switchgear": 13,
        "transformer": 13,
        "lv_board": 11,
    }
    assert not points["label_de"].has_nulls()
    assert not points["label_en"].has_nulls()


def test_cleanliness_signs_and_accessories_are_not_ageing():
    ageing = standard_checklist().filter("is_ageing")
    assert not ageing["label_de"].str.contains("Sauberkeit|Beschriftung|schilder").any()
    assert "accessories" not in ageing["component"]
