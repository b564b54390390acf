"""The report of one run."""

from erp.outputs.reports import (
    browsing,
    figure_charts,
    forecast_charts,
    load_charts,
    product_charts,
    service_charts,
)
from erp.outputs.reports.page import chart, embed, render
from erp.outputs.sections import run as sections
from erp.outputs.sections.blocks import Suggestion
from erp.results.customers.verdict import judge
from erp.results.findings import find
from erp.results.history import History
from erp.results.stored_run import Run
from erp.wording import model_words

_MOST_LINES = 500


def run_page(run: Run) -> str:
    """Render a finished run's report as one HTML page."""
    plant, history = run.plant, History(run.database, run.plant)
    summary, verdict = run.summary, judge(history)
    findings, opening = find(history, verdict.cause), sections.verdict_section(run, verdict)
    if verdict.advice.command == "report":
        opening = [block for block in opening if not isinstance(block, Suggestion)]
    places = load_charts.places(history)
    worst = findings.bottleneck
    places.sort(key=lambda usage: not worst or usage.title != worst.title)
    products = product_charts.by_need_of_attention(history)
    orders, gantt = browsing.orders(history), browsing.gantt(history)
    choices = {
        "load": [(usage.title, load_charts.load(history, usage)) for usage in places],
        "completed": product_charts.planned_and_completed(history, products),
        "stock": product_charts.stock_and_backlog(history, products),
        "factors": load_charts.factors(history, worst.segment) if worst else [],
        "forecasts": forecast_charts.forecasts(history, products),
        "service": service_charts.by_week(history, verdict),
    }
    choices = {name: options for name, options in choices.items() if options}
    course = figure_charts.course(run.iterations) if run.job.iteration else {}
    return render(
        "run.html",
        title=plant.name,
        plant=plant,
        settings=plant.settings,
        job=run.job,
        summary=summary,
        model=model_words(plant.settings),
        verdict=verdict,
        opening=opening,
        service=service_charts.fill_rates(verdict),
        late_lines=sections.late_lines(verdict, _MOST_LINES),
        most_service_products=service_charts.MOST_PRODUCTS,
        floor=[*sections.floor_statements(plant, findings), sections.hold_ups(findings)],
        foresight=sections.foresight(run),
        nervousness=chart("nervousness", forecast_charts.nervousness(history), height=250)
        if plant.is_uncertain
        else None,
        figures=sections.figures_section(run),
        daily=[
            chart(f"daily-{name}", figure, height=250)
            for name, figure in figure_charts.daily(history, summary).items()
        ],
        use=chart("use", load_charts.use(history), height=load_charts.use_height(history))
        if places
        else None,
        choices={name: [title for title, _ in options] for name, options in choices.items()},
        course=[chart(f"course-{name}", figure, height=250) for name, figure in course.items()],
        most_products=load_charts.MOST_PRODUCTS,
        hidden_orders=orders["hidden"],
        gantt_last_day=gantt["lastDay"],
        data=[
            embed("choices", {name: [f for _, f in options] for name, options in choices.items()}),
            embed("plant-data", browsing.master_data(plant, products)),
            embed("order-data", orders),
            embed("gantt-data", gantt),
        ],
    )
