"use strict";
// Users' text enters the page through textContent alone.
const data = JSON.parse(document.getElementById("data").textContent);
const ROWS_AT_A_TIME = 25;
const COLUMNS_OF = { commodity: ["commodity", "supplied", "demanded"], period: ["period"] };
const chosen = (id) => document.getElementById(id)?.value ?? "";
const counted = (count) => count.toLocaleString("en");

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function matchingRows(table) {
  const word = chosen("find").toLowerCase();
  let rows = table.rows.filter((row) => row.some((cell) => cell.toLowerCase().includes(word)));
  for (const [id, names] of Object.entries(COLUMNS_OF)) {
    const columns = names.map((name) => table.header.indexOf(name)).filter((at) => at >= 0);
    const wanted = [chosen(id), "(all)"];
    if (wanted[0] && columns.length) {
      rows = rows.filter((row) => columns.some((at) => wanted.includes(row[at])));
    }
  }
  return rows;
}

function compareCells(first, second) {
  const [a, b] = [first, second].map((cell) => Number(cell.replaceAll(",", "")));
  return isNaN(a - b) ? first.localeCompare(second, undefined, { numeric: true }) : a - b;
}

// Returns the function that fills it again.
function addTable(parent, table, isOpen) {
  const box = Object.assign(add(parent, "details"), { open: isOpen });
  box.dataset.name = table.name;
  const summary = add(box, "summary");
  const grid = add(add(box, "div", "", "scroll"), "table");
  const [head, body] = [add(add(grid, "thead"), "tr"), add(grid, "tbody")];
  const more = add(box, "button", "Show more", "more");
  if (table.rows.length < table.count) {
    const kept = `the ${counted(table.rows.length)} largest of ${counted(table.count)} rows`;
    add(box, "p", `This page holds ${kept}. A workbook holds them all.`, "note");
  }
  const alignment = (at) => (table.isText[at] ? "" : "number");
  let [shown, sortedBy, direction] = [ROWS_AT_A_TIME, null, 1];

  function fill() {
    const rows = matchingRows(table);
    if (sortedBy !== null) rows.sort((a, b) => direction * compareCells(a[sortedBy], b[sortedBy]));
    const part = rows.length < table.count ? `${counted(rows.length)} of ` : "";
    summary.textContent = `${table.title} (${part}${counted(table.count)})`;
    body.replaceChildren();
    for (const row of rows.slice(0, shown)) {
      const line = add(body, "tr");
      row.forEach((cell, at) => add(line, "td", cell, alignment(at)));
    }
    more.hidden = rows.length <= shown;
  }

  table.header.forEach((name, at) => {
    const cell = add(head, "th", "", alignment(at));
    add(cell, "button", name.replaceAll("_", " ")).onclick = () => {
      [sortedBy, direction] = [at, sortedBy === at ? -direction : table.isText[at] ? 1 : -1];
      for (const other of head.children) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      fill();
    };
  });
  more.onclick = () => {
    shown *= 4;
    fill();
  };
  return fill;
}

// Returns the function that redraws it for the chosen commodity and period.
function addLink(link, { names, hasParts }) {
  const [line, label, backing] = ["link", "amount", "backing"].map(
    (kind) => document.getElementById(`${kind}-${link.id}`)?.firstElementChild,
  );
  const tip = line.appendChild(document.createElementNS(line.namespaceURI, "title"));
  const [fullWidth, fullText] = [parseFloat(line.style.strokeWidth) || 1, label?.textContent];
  const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
  return () => {
    const wanted = [chosen("commodity"), chosen("period")];
    const isWhole = !hasParts || !wanted.some(Boolean);
    const parts = link.parts.filter((part) => wanted.every((name, at) => !name || names[part[at]] === name));
    const amount = isWhole ? link.amount : parts.reduce((sum, part) => sum + part[2], 0);
    tip.textContent = `${link.tip}: ${counted(amount)}`;
    line.style.strokeWidth = isWhole ? fullWidth : Math.max((fullWidth * amount) / link.amount || 0, 0.6);
    line.style.opacity = isWhole || amount ? 1 : 0.2;
    if (label) {
      label.textContent = isWhole ? fullText : amount ? short.format(amount).replace("K", "k") : "";
      backing.style.display = label.textContent ? "" : "none";
    }
  };
}

const updates = (data.links?.drawn ?? []).map((link) => addLink(link, data.links));
document.querySelectorAll(".tables").forEach((parent, number) => {
  const tables = data.tables ?? data.tablesOfEach[number];
  const open = Number(parent.dataset.open ?? 0);
  updates.push(...tables.map((table, at) => addTable(parent, table, at < open || table.name === "deliveries")));
});
const update = () => updates.forEach((each) => each());
document.addEventListener("input", update);
update();
