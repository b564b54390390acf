"""The report of one run."""

from db.figures import FIGURES
from erp.outputs.reports import browsing, figure_charts, load_charts, product_charts
from erp.outputs.reports.page import chart, embed, render
from erp.results.answer import answer, hold_up_table, place
from erp.results.findings import find
from erp.results.history import History
from erp.results.stored_run import Run
from erp.results.trend import falling_behind
from erp.results.usage import without_alike_machines
from erp.wording import FIGURE_UNITS


def run_page(run: Run) -> str:
    plant, history = run.plant, History(run.database, run.plant)
    findings, summary = find(history), run.summary
    places = without_alike_machines(plant, history.usage)
    places.sort(key=lambda usage: usage is not findings.bottleneck)
    products = product_charts.by_need_of_attention(history)
    orders, gantt = browsing.orders(history), browsing.gantt(history)
    choices = {
        "load": [(place(usage), load_charts.load(history, usage)) for usage in places],
        "completed": product_charts.planned_and_completed(history, products),
        "stock": product_charts.stock_and_backlog(history, products),
        "factors": load_charts.factors(history, findings.bottleneck.segment),
    }
    course = figure_charts.course(run.iterations) if run.job.iteration else {}
    return render(
        "run.html",
        title=plant.name,
        plant=plant,
        settings=plant.settings,
        job=run.job,
        summary=summary,
        trend="" if summary.steady else falling_behind(run.database),
        findings=findings,
        statements=answer(plant, findings, summary),
        hold_ups=hold_up_table(findings),
        figures=[(name, summary[name], FIGURE_UNITS[name]) for name in FIGURES],
        daily=[
            chart(f"daily-{name}", figure, height=250)
            for name, figure in figure_charts.daily(history, summary).items()
        ],
        use=chart("use", load_charts.use(history), height=load_charts.use_height(history)),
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
