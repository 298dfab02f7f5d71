// A list that sorts, filters and pages, by DataTables.

import { jQuery } from "datatables";
import { data, element, linkTo, marked, shown } from "data";

const DataTable = jQuery.fn.dataTable;
const escaped = DataTable.util.escapeHtml;
const words = document.getElementById("list-words").dataset;

/** DataTables takes headings and cells as markup, so each is escaped, or given as a node. */
function columnOf(column) {
  const text = (value) => column.name === "kind" ? data.kinds[value] : shown(value, column);
  return {
    title: escaped(column.heading),
    data: column.name,
    type: column.form ? "num" : "string",
    className: column.form ? "number" : "",
    createdCell: (cell, value) => marked(cell, text(value), column),
    render(value, purpose, row) {
      if (purpose === "display" && column.name === "id") {
        return element("a", { href: linkTo(row) }, value);
      }
      return purpose === "display" || purpose === "filter" ? escaped(text(value)) : value;
    },
  };
}

export function showList(view, columns, rows, options = {}) {
  const table = element("table", { className: "stacks" });
  view.querySelector(".list").replaceChildren(table);
  return new DataTable(table, {
    data: rows,
    columns: columns.map(columnOf),
    order: [],
    pageLength: 25,
    autoWidth: false,
    layout: { topStart: "search", topEnd: null, bottomEnd: { paging: { type: "simple" } } },
    language: {
      search: words.search,
      info: words.info,
      infoEmpty: "",
      infoFiltered: "",
      emptyTable: words.empty,
      zeroRecords: words.empty,
      thousands: shown(1000, { form: "," })[1],
      paginate: { previous: words.previous, next: words.next },
      aria: {
        paginate: { previous: words.previous, next: words.next },
        orderable: `: ${words.sort}`,
        orderableReverse: `: ${words.sort}`,
        orderableRemove: `: ${words.sort}`,
      },
    },
    ...options,
  });
}
