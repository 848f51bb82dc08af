import time
from types import SimpleNamespace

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


def test_after_a_job_has_run_out_of_time_the_next_is_given_twice_as_long(monkeypatch):
    now_s = [0.0]
    monkeypatch.setattr(planner_pool, "time", SimpleNamespace(monotonic=lambda: now_s[0]))
    pool = planner_pool.PlannerPool(2, niceness=0)
    try:
        pool.submit(abs, -1).result(90)
        now_s[0] = planner_pool.START_UP_S
        slow = pool.submit(time.sleep, 1000)
        now_s[0] += 12
        pool.abandon(slow)
        again = pool.submit(time.sleep, 1000)
        now_s[0] += 12
        assert pool.worked_s(again) == 6
    finally:
        pool.close()
