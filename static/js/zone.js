// @ts-check
// Proposes the browser's own time zone in a list that is marked data-guess-zone.
(() => {
  "use strict";
  const list = document.querySelector("select[data-guess-zone]");
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (!(list instanceof HTMLSelectElement) || !zone || zone === "Etc/Unknown") return;
  // Some browsers use an older name for a zone than the list does.
  if (![...list.options].some((option) => option.value === zone)) list.add(new Option(zone.replaceAll("_", " "), zone), 0);
  list.value = zone;
})();
