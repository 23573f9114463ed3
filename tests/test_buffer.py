import arrmlib as arrm


def test_case_worked_by_hand():
    played = arrm.play([[5, 4, 0, 0, 0, 1, 3]], demand=2, buffer_max=4, buffer_init=0.5, slot=1)
    assert played.buffer.tolist() == [[3.5, 4, 2, 0, 0, 0, 1]]
    assert played.stall.tolist() == [[0, 0, 0, 0, 1, 0.5, 0]]
    assert played.accepted.tolist() == [[5, 2.5, 0, 0, 0, 1, 3]]


def test_a_slot_without_demand_neither_stalls_nor_drains():
    played = arrm.play([[0, 0], [0, 0]], [[0, 2], [0, 0]], buffer_init=[1, 3], slot=1)
    assert played.stall.tolist() == [[0, 0.5], [0, 0]]
    assert played.buffer.tolist() == [[1, 0], [3, 3]]
