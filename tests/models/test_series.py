"""The daily path that a model with days is handed."""

import numpy as np

from stresssim.models.series import DailyPath


def test_a_path_is_scaled_to_end_at_each_size():
    dates = np.arange("2024-01-01", "2024-01-05", dtype="datetime64[D]")
    path = DailyPath(dates, {"rate": np.array([10.0, 60, 40]), "credit": np.array([5.0, 9, 0])})
    assert path.scaled("rate", np.array([40.0, -20])).T.tolist() == [[10, 60, 40], [-5, -30, -20]]
    assert path.scaled("credit", np.zeros(1)).T.tolist() == [[5, 9, 0]]
