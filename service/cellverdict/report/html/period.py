"""All families in one period, as one or two printed sheets."""

from datetime import date

from cellverdict.report.html.environment import environment
from cellverdict.report.model.period import Period


def period_page(period: Period, written_on: date) -> str:
    first, last = period.first_day, period.last_day
    if first and last:
        title = f"{first} to {last}"
    elif first or last:
        title = f"From {first}" if first else f"Up to {last}"
    else:
        title = f"{min(period.days)} to {max(period.days)}" if period.days else "All days"
    return environment().get_template("period.html").render(period=period, days=title, written_on=written_on)
