"""A study as one printable page, with a plot for each quantity."""

from cellverdict.report.html.environment import environment
from cellverdict.report.model.rule_sources import Citations
from cellverdict.report.model.studies.account import Account
from cellverdict.report.model.studies.plots import legend_of, plots_of


def study_page(account: Account) -> str:
    drawings, legend = list(plots_of(account)), legend_of(account)
    template = environment().get_template("study.html")
    return template.render(account=account, drawings=drawings, legend=legend, citations=Citations())
