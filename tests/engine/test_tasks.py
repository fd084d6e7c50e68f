import threading
import time
from functools import partial

import pytest

from geocov.engine.tasks import Executor, behind


def test_overlapped_steps_come_in_order_and_keep_to_the_workers():
    executor, lock, running, most = Executor(2), threading.Lock(), set(), []

    def task():
        with lock:
            running.add(threading.get_ident())
            most.append(len(running))
        time.sleep(0.005)
        running.discard(threading.get_ident())

    def step(number):
        executor.run([task] * (8 - number), lambda *_: None, "Working")
        return number

    assert [*executor.overlapped(partial(step, number) for number in range(5))] == [0, 1, 2, 3, 4]
    assert len(most) == 30
    assert max(most) <= 2


def test_a_step_that_is_not_waited_for_cannot_fail_the_study():
    steps = Executor(2).overlapped([lambda: 1, lambda: 1 / 0, lambda: 3])
    assert next(steps) == 1
    steps.close()
    with pytest.raises(ZeroDivisionError):
        list(Executor(2).overlapped([lambda: 1, lambda: 1 / 0]))


def test_tasks_behind_run_in_turn_on_another_thread():
    done = []
    with behind(2) as hand_over:
        for number in range(9):
            hand_over(lambda n=number: done.append((n, threading.get_ident())))
            assert len(done) >= number - 1
    numbers, threads = zip(*done, strict=True)
    assert numbers == tuple(range(9)) and threading.get_ident() not in threads


def test_the_error_of_the_last_task_behind_is_raised():
    with pytest.raises(ZeroDivisionError), behind(2) as hand_over:
        hand_over(lambda: 1 / 0)
