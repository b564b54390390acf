"""The report of one run."""

from db.figures import FIGURES
from erp.measurement.nervousness import forecast_accuracy
from erp.outputs.reports import (
    browsing,
    figure_charts,
    forecast_charts,
    load_charts,
    product_charts,
    service_charts,
)
from erp.outputs.reports.page import chart, embed, render
from erp.results.answer import answer, hold_up_table, place
from erp.results.customers.verdict import judge
from erp.results.findings import find
from erp.results.foresight import foresight
from erp.results.history import History
from erp.results.stored_run import Run
from erp.results.trend import falling_behind
from erp.wording import FIGURE_UNITS, model_words


def run_page(run: Run) -> str:
    plant, history = run.plant, History(run.database, run.plant)
    findings, summary, verdict = find(history), run.summary, judge(history)
    places = load_charts.places(history)
    worst = findings.bottleneck
    places.sort(key=lambda usage: not worst or place(usage) != place(worst))
    products = product_charts.by_need_of_attention(history)
    orders, gantt = browsing.orders(history), browsing.gantt(history)
    choices = {
        "load": [(place(usage), load_charts.load(history, usage)) for usage in places],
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
        trend="" if summary.steady else falling_behind(run.database, plant),
        findings=findings,
        model=model_words(plant.settings),
        verdict=verdict,
        next_command=verdict.advice.command_line(run.path),
        service=service_charts.fill_rates(verdict),
        late_lines=service_charts.late_rows(verdict),
        most_service_products=service_charts.MOST_PRODUCTS,
        floor=answer(plant, findings, summary),
        foresight=foresight(plant, summary, forecast_accuracy(run.database, plant)),
        nervousness=chart("nervousness", forecast_charts.nervousness(history), height=250)
        if plant.is_uncertain
        else None,
        hold_ups=hold_up_table(findings),
        figures=[(name, summary[name], FIGURE_UNITS[name]) for name in FIGURES],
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
