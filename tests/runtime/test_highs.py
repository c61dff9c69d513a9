from concurrent.futures import ThreadPoolExecutor

import highspy

from coldroute.runtime.highs import new_highs


def test_highs_runs_on_one_thread_unless_the_caller_has_chosen_otherwise():
    def threads(own_choice):
        if own_choice:
            new_highs(threads=own_choice)
        highs = new_highs()
        return highs.run(), highs.getOptionValue("threads")[1]

    # HiGHS keeps its choice for each thread, so each trial gets a new one.
    for own_choice, expected in ((None, 1), (2, 0)):
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(threads, own_choice).result() == (highspy.HighsStatus.kOk, expected)
