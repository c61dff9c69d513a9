// Uses the report in a frame as a planner would, and writes down what it sees.
window.addEventListener("load", () => {
  const view = document.querySelector("iframe").contentWindow;
  const page = view.document;
  const all = (selector) => [...page.querySelectorAll(selector)];
  const texts = (selector) => all(selector).map((element) => element.textContent);
  const seen = {
    title: page.title,
    verdict: texts("#verdict")[0],
    labels: texts("#map .label"),
    gantt: texts(".gantt li"),
    places: texts(".sheet .place"),
    elements: { script: all("script").length, img: all("img").length },
    curves: all(".curve path").map((path) => path.getTotalLength() > 0),
    outside: all("[src], [href]").filter(
      (element) => !/^(#|data:)/.test(element.getAttribute("src") ?? element.getAttribute("href")),
    ).length,
    overflows: page.documentElement.scrollWidth > view.innerWidth,
  };
  const search = page.getElementById("find");
  search.value = "=1+1";
  search.dispatchEvent(new view.Event("input"));
  seen.found = texts("#map .customer.chosen .label");
  seen.numbers = texts("#map .customer.chosen .stop");
  seen.arrows = all("#map .trip.chosen .arrow").length;
  const before = all("#map")[0].viewBox.baseVal.width;
  all("[data-zoom]")[0].click();
  seen.zoom = all("#map")[0].viewBox.baseVal.width / before;
  view.print = () => (seen.printed = all(".printed").map((sheet) => sheet.id));
  all(".sheet [data-print]")[1].click();
  document.body.textContent = encodeURIComponent(JSON.stringify(seen));
});
