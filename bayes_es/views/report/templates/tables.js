// Lets the reader sort and search each table of the class "sortable".
const collator = new Intl.Collator("en", { numeric: true });
const FEWEST_ROWS_TO_SEARCH = 20;

function sortKey(cell, isNumber) {
  const text = cell.textContent.trim();
  if (text === "") return null;
  return isNumber ? parseFloat(text.replaceAll(",", "").replace("−", "-")) : text;
}

for (const table of document.querySelectorAll("table.sortable")) {
  const headings = [...table.tHead.rows[0].cells];
  let rows = [...table.tBodies[0].rows];
  let wanted = "";

  // Moving thousands of rows one by one inside the page is slow, so the body is emptied first.
  const show = () => {
    const body = table.tBodies[0];
    body.replaceChildren();
    for (const row of rows) {
      if (row.textContent.toLowerCase().includes(wanted)) body.append(row);
    }
  };

  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => {
      const isNumber = heading.hasAttribute("data-numbers");
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      const keyed = rows.map((row) => [sortKey(row.cells[column], isNumber), row]);
      keyed.sort(([a], [b]) => {
        if (a === null || b === null) return (a === null) - (b === null); // empty cells go last
        return sign * (isNumber ? a - b : collator.compare(a, b));
      });
      rows = keyed.map(([, row]) => row);
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      show();
    });
  });

  if (rows.length >= FEWEST_ROWS_TO_SEARCH) {
    const search = document.createElement("input");
    search.type = "search";
    search.placeholder = search.ariaLabel = "Search the table";
    search.addEventListener("input", () => {
      wanted = search.value.toLowerCase();
      show();
    });
    table.parentElement.before(search);
  }
}
