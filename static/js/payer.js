// @ts-check
// Sends the payer's form without leaving the page, so that a refusal keeps the
// card that was typed into the processor's frame. This script never sees that card.
(() => {
  "use strict";

  const found = document.querySelector("form[data-payer]");
  if (!(found instanceof HTMLFormElement)) return;
  const form = found;
  const frame = form.querySelector("iframe");
  const offline = form.querySelector("[data-offline]");

  // A session takes one card and lasts 30 minutes.
  const sessionLife = 25 * 60 * 1000;
  let session = { id: frame?.dataset.session ?? "", url: frame?.src ?? "", until: Date.now() + sessionLife };
  let busy = false;

  /** Asks as htmx does, so that the server names a redirect and leaves it to us. @param {string} url @param {RequestInit} [init] */
  const ask = (url, init) => fetch(url, { ...init, headers: { "HX-Request": "true" } });

  /** Leaves out the head, whose style element would be held to this page's nonce. @param {Response} response */
  async function parse(response) {
    const html = await response.text();
    return new DOMParser().parseFromString(html.slice(html.indexOf("<body")), "text/html");
  }

  /** @param {Document} page @returns {boolean} whether the page held this form */
  function replaceParts(page) {
    if (!page.querySelector(`form[data-payer="${form.dataset.payer}"]`)) return false;
    for (const part of document.querySelectorAll("[data-part]")) {
      const fresh = page.querySelector(`[data-part="${part.getAttribute("data-part")}"]`);
      if (fresh) part.replaceChildren(...fresh.childNodes);
    }
    return true;
  }

  /** Has the frame save its card. @param {HTMLIFrameElement} frame @returns {Promise<boolean>} */
  async function saveCard(frame) {
    if (Date.now() > session.until) {
      const response = await ask(frame.dataset.renew ?? "", { method: "POST" });
      if (!response.ok) {
        location.reload(); // the page says why, such as that the link has expired
        return false;
      }
      session = { ...(await response.json()), until: Date.now() + sessionLife };
    }
    return new Promise((resolve, reject) => {
      const listening = AbortSignal.timeout(20000);
      listening.addEventListener("abort", reject);
      /** @param {MessageEvent} event */
      const hear = (event) => fromFrame(event) && ["saved", "invalid"].includes(event.data.type) && resolve(event.data.type === "saved");
      addEventListener("message", hear, { signal: listening });
      frame.contentWindow?.postMessage({ type: "submit", url: session.url }, location.origin);
    });
  }

  /** @returns {Promise<boolean>} whether the browser is leaving the page */
  async function send() {
    const body = fields();
    if (frame && body.get("method") === "new") {
      if (!(await saveCard(frame))) return false;
      body.set("session", session.id);
      session.until = 0;
    }
    const response = await ask(form.action, { method: "POST", body });
    const next = response.headers.get("HX-Redirect");
    if (next) location.assign(next);
    else if (response.status >= 500 && response.status !== 503) throw new Error(response.statusText);
    else if (!replaceParts(await parse(response))) location.reload();
    else focus(form.querySelector('[aria-invalid="true"], [data-problem]'));
    return next !== null;
  }

  const fields = () => new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));

  /** @param {Element | null} element */
  function focus(element) {
    if (element instanceof HTMLElement) element.focus();
  }

  /** @param {MessageEvent} event */
  const fromFrame = (event) => event.origin === location.origin && event.source === frame?.contentWindow && Boolean(event.data);

  /** @param {boolean} on */
  function setBusy(on) {
    busy = on;
    form.querySelector("button[type=submit]")?.toggleAttribute("data-busy", on);
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (busy) return;
    setBusy(true);
    offline?.setAttribute("hidden", "");
    try {
      if (await send()) return;
    } catch {
      // The form keeps its once-token, so sending it again cannot charge twice.
      offline?.removeAttribute("hidden");
      focus(offline);
    }
    setBusy(false);
  });
  addEventListener("pageshow", (event) => event.persisted && location.reload());

  addEventListener("message", (event) => {
    if (!frame || !fromFrame(event)) return;
    if (event.data.type === "resize" && event.data.height > 0) frame.style.height = `${event.data.height}px`;
    if (event.data.type === "enter") form.requestSubmit();
  });

  // An extra amount shows its new end date as it is typed.
  let preview = new AbortController();
  form.addEventListener("input", async (event) => {
    if (!(event.target instanceof HTMLInputElement) || event.target.name !== "amount") return;
    preview.abort();
    preview = new AbortController();
    try {
      const response = await ask(`${form.action}&${new URLSearchParams({ amount: event.target.value })}`, { signal: preview.signal });
      const page = await parse(response);
      if (busy) return;
      // The button stays, as it may have the focus or be half-way through a click.
      for (const selector of ['[data-part="consequence"]', '[data-part="submit"] span']) {
        const text = page.querySelector(selector)?.textContent;
        if (text) form.querySelector(selector)?.replaceChildren(text);
      }
    } catch {
      // A later keystroke has taken over, or the next one will.
    }
  });
})();
