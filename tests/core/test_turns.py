import threading

import pytest

from core.turns import in_turn, out_of_turn


def another_thread_gets_a_turn():
    def take():
        with in_turn():
            pass

    thread = threading.Thread(target=take, daemon=True)
    thread.start()
    thread.join(30)
    return not thread.is_alive()


def test_the_turn_is_lent_for_a_block_and_is_free_after_a_failure_there():
    with pytest.raises(ZeroDivisionError), in_turn(), out_of_turn():
        assert another_thread_gets_a_turn()
        raise ZeroDivisionError
    assert another_thread_gets_a_turn()
