import io

import numpy as np
import openpyxl
import pandas as pd


def energy(meter):
    """Each day's energy, with None where it is missing."""
    return [None if np.isnan(value) else round(value, 6) for value in meter.days["energy"]]


def dates(meter):
    return list(meter.days.index.strftime("%Y-%m-%d"))


def bills(meter):
    return [
        (f"{start:%Y-%m-%d}", f"{end:%Y-%m-%d}", round(used, 6))
        for start, end, used in meter.bills[["start", "end", "energy"]].itertuples(index=False)
    ]


def noted(meter, words):
    return any(words in note for note in meter.notes)


def stamps(first, days, step="h", zone=None):
    """The start of each interval of some whole local days."""
    end = pd.Timestamp(first) + pd.Timedelta(days=days)
    return pd.date_range(first, end, freq=step, tz=zone, inclusive="left")


def daily(header, cells, separator=","):
    """The lines of a file with one cell a day, from 2024-01-01."""
    days = pd.date_range("2024-01-01", periods=len(cells)).strftime("%Y-%m-%d")
    rows = [f"{day}{separator}{cell}" for day, cell in zip(days, cells, strict=True)]
    return [f"date{separator}{header}", *rows]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()
