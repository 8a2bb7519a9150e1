from threadpoolctl import threadpool_info, threadpool_limits

from bayes_es.drift import posterior


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_drift_is_computed_on_one_thread_and_the_users_limit_comes_back(
    fit, reporting, monkeypatch
):
    seen, average = [], posterior.average
    monkeypatch.setattr(posterior, "average", lambda *a: seen.append(blas_threads()) or average(*a))
    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        fit.savings(reporting).with_drift.interval()
        assert blas_threads() == before
    assert [min(threads) for threads in seen] == [1]
