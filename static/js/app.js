// @ts-check
// Conveniences for pages that already work without them. Listeners sit on the
// document, so they also serve whatever htmx swaps in.
(() => {
  "use strict";

  /**
   * @param {Event} event
   * @param {string} selector
   * @returns {HTMLElement | null}
   */
  const within = (event, selector) => (event.target instanceof Element ? event.target.closest(selector) : null);

  /** @param {Element | null} keep */
  function closeMenus(keep) {
    for (const menu of document.querySelectorAll("details.menu[open]")) {
      if (menu !== keep) menu.removeAttribute("open");
    }
  }

  /**
   * Does what a dialog button's command says, as older browsers do not. A menu
   * closes first, so that focus comes back to its visible button.
   * @param {Event} event
   * @param {HTMLElement} button
   */
  function runCommand(event, button) {
    const dialog = document.getElementById(button.getAttribute("commandfor") ?? "");
    if (!(dialog instanceof HTMLDialogElement)) return;
    event.preventDefault();
    if (button.getAttribute("command") === "close") return dialog.close();
    button.closest("details.menu")?.querySelector("summary")?.focus();
    closeMenus(null);
    open(dialog);
  }

  /**
   * Puts the cursor in the first field, if that is one to type in. A dialog that
   * only confirms takes the focus itself, so that a stray Enter presses nothing.
   * @param {HTMLDialogElement} dialog
   */
  function open(dialog) {
    dialog.showModal();
    const first = dialog.querySelector('input:not([type="hidden"]), textarea, select');
    (first instanceof HTMLElement && first.matches(".input") ? first : dialog).focus();
  }

  /** @param {HTMLElement} button */
  async function copy(button) {
    const text = button.dataset.copy ?? "";
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // The clipboard is closed to pages served over plain HTTP.
      window.prompt("Copy this:", text);
      return;
    }
    closeMenus(null);
    const label = button.querySelector("span");
    if (!label || !button.closest("dialog")) return toast("Copied to the clipboard.");
    // A toast would lie behind the dialog.
    label.dataset.was ??= label.textContent ?? "";
    label.textContent = "Copied";
    setTimeout(() => (label.textContent = label.dataset.was ?? ""), 2000);
  }

  /** @param {string} text */
  function toast(text) {
    const template = document.getElementById("toast-template");
    const region = document.getElementById("toasts");
    if (!(template instanceof HTMLTemplateElement) || !region) return;
    region.replaceChildren(template.content.cloneNode(true));
    region.querySelector("[data-text]")?.append(text);
    dismissLater(region.querySelector(".toast"));
  }

  /** @param {Element | null} element */
  function dismissLater(element) {
    setTimeout(() => (element?.matches(":hover, :focus-within") ? dismissLater(element) : element?.remove()), 8000);
  }

  document.addEventListener("click", (event) => {
    closeMenus(within(event, "details.menu"));
    const command = within(event, "button[commandfor]");
    if (command) runCommand(event, command);
    const copier = within(event, "[data-copy]");
    if (copier) void copy(copier);
    within(event, "[data-dismiss]")?.closest(".toast")?.remove();
  });

  document.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    within(event, "details.menu[open]")?.querySelector("summary")?.focus();
    closeMenus(null);
  });

  document.addEventListener("change", (event) => {
    const input = event.target;
    if (input instanceof HTMLSelectElement && input.closest("form.filters")) input.form?.requestSubmit();
    if (!(input instanceof HTMLInputElement) || !input.form) return;
    const boxes = [...input.form.querySelectorAll(".pick input")].filter((box) => box instanceof HTMLInputElement);
    if (input.matches("[data-pick-all]")) for (const box of boxes) box.checked = input.checked;
    for (const count of input.form.querySelectorAll("[data-pick-count]")) {
      count.textContent = `${boxes.filter((box) => box.checked).length} selected`;
    }
  });

  // A button must not go on naming an amount that has been typed over. The server states the new one.
  document.addEventListener("input", (event) => {
    const form = within(event, "[data-restates]")?.closest("form");
    const button = form?.querySelector("[data-restated]");
    if (!form || !(button instanceof HTMLElement)) return;
    button.querySelector("span")?.replaceChildren(button.dataset.restated ?? "");
    form.querySelector("[data-stated]")?.remove();
    form.querySelector('[name="stated"]')?.setAttribute("value", "");
  });

  // A search that finds nobody fills in the new customer, but never over what was typed there.
  document.addEventListener("htmx:afterSwap", (event) => {
    const swapped = within(event, "#customers");
    if (!swapped) return;
    for (const field of document.querySelectorAll("input[data-carried]")) {
      if (field instanceof HTMLInputElement && field.value === field.dataset.carried) field.value = "";
    }
    const search = swapped.querySelector("[data-carry]");
    const field = document.getElementById(search?.getAttribute("data-carry-to") ?? "");
    if (field instanceof HTMLInputElement && field.value === "") field.value = field.dataset.carried = search?.getAttribute("data-carry") ?? "";
  });

  // The button is not disabled, as that would drop its name and value from the post.
  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (!(form instanceof HTMLFormElement) || form.method !== "post" || event.defaultPrevented) return;
    if (form.hasAttribute("data-sent")) return event.preventDefault();
    form.setAttribute("data-sent", "");
    event.submitter?.setAttribute("data-busy", "");
    // A download, or a load that the user stops, leaves this page in place.
    setTimeout(release, 10000);
  });

  function release() {
    for (const element of document.querySelectorAll("[data-sent], [data-busy]")) {
      element.removeAttribute("data-sent");
      element.removeAttribute("data-busy");
    }
  }
  window.addEventListener("pageshow", release);

  // A dialog that the server sent open, to show its errors, becomes modal.
  for (const dialog of document.querySelectorAll("dialog[open]")) {
    if (!(dialog instanceof HTMLDialogElement)) continue;
    dialog.close();
    open(dialog);
  }
  const invalid = document.querySelector('[aria-invalid="true"]');
  if (invalid instanceof HTMLElement) invalid.focus();
  for (const tab of document.querySelectorAll(".tabs [aria-current]")) {
    tab.parentElement?.scrollBy(tab.getBoundingClientRect().right - window.innerWidth + 48, 0);
  }
  dismissLater(document.querySelector(".toast"));
})();
