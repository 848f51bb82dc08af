import time

from hover_traversal_planner.ros import planner_pool


def test_a_pool_whose_process_hangs_is_replaced(monkeypatch):
    monkeypatch.setattr(planner_pool, "HUNG_S", 0.0)
    pool = planner_pool.PlannerPool(1, niceness=0)
    try:
        assert pool.submit(abs, -1).result(90) == 1
        pool.abandon(pool.submit(time.sleep, 1000))
        assert pool.submit(abs, -2).result(90) == 2
    finally:
        pool.close()
