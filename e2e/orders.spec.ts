import { button, choose, stat } from "./harness/desk.js";
import { expect, expectAccessible, signIn, test } from "./harness/index.js";

test("a plan is drawn up with a live schedule, sent, and its customer found again", async ({ dashboard: page, mailbox }) => {
  const email = mailbox.address("maria");
  await page.goto("/orders");
  await expectAccessible(page);
  await page.getByRole("link", { name: "New order" }).click();
  await page.getByLabel("Find a customer").fill("Maria Gonzalez");
  await expect(page.getByLabel("Name", { exact: true })).toHaveValue("Maria Gonzalez");
  await page.getByRole("textbox", { name: "Email (optional)" }).fill(email);
  await page.getByLabel("Description").fill("Orthodontic treatment");
  await page.getByLabel("Total", { exact: true }).fill("$500.00");
  await page.getByLabel("Each payment").fill("150");
  const amounts = page.locator("#preview tbody td:nth-child(2)");
  await expect(amounts).toHaveText(["$150.00", "$150.00", "$150.00", "$50.00"]);

  await page.getByRole("radio", { name: "By number of payments" }).check();
  await expect(page.getByLabel("Each payment")).toBeHidden();
  await page.getByRole("textbox", { name: "Number of payments" }).fill("3");
  await page.getByLabel("Currency").selectOption("EUR");
  await page.getByLabel("Total", { exact: true }).fill("500");
  await expect(amounts).toHaveText(["€166.67", "€166.67", "€166.66"]);
  await expect(page.locator("#field-total-symbol")).toHaveText("€");
  await expectAccessible(page);

  await button(page, "Save and send").click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Orthodontic treatment");
  await mailbox.wait(email, /166\.67/);
  await expectAccessible(page);
  await page.locator(".timeline").getByRole("link", { name: /166\.67/ }).click();
  await expect(page).toHaveURL(/\/messages\//);

  await page.goto("/orders/new");
  await page.getByLabel("Find a customer").fill("gonz");
  await page.getByRole("radio", { name: "Maria Gonzalez" }).check();
  await page.getByRole("radio", { name: "One-off" }).check();
  await page.getByLabel("Total", { exact: true }).fill("1.200");
  await button(page, "Save").click();
  await expect(page.getByLabel("Total", { exact: true })).toBeFocused();
  await expect(page.getByLabel("Total", { exact: true })).toHaveAccessibleDescription(/Do you mean 1200/);
  await expect(page.getByRole("radio", { name: "Maria Gonzalez" })).toBeChecked();
  await expectAccessible(page);
});

test("a failed payment is retried with a double click, then partly refunded", async ({ dashboard: page, api, mailbox }) => {
  const token = await api.card();
  const { id } = await api.plan(mailbox.address("maria"), { paySchedule: { billing: { token } } });
  await api.script(token, "approve", "decline");
  await page.goto(`/orders/${id}`);
  const start = await choose(page, "Start plan");
  await expect(start).toContainText("Charges Visa ···· 4242 now");
  await button(page, "Start").click();
  await button(page, "+1 month").click();
  await expect(page.getByRole("alert")).toContainText(/Visa ···· 4242 was declined.*Next try 11 May 2026/);
  await expectAccessible(page);

  await button(page, "Retry now").click();
  await expectAccessible(page);
  await button(page, "Charge $150.00").dblclick();
  await expect(page.getByRole("status")).toContainText("Charged $150.00");
  await expect(stat(page, "Left to pay")).toContainText("$200.00");

  const refund = await choose(page, "Refund");
  await refund.getByRole("textbox", { name: "Amount" }).fill("151");
  await refund.getByRole("button", { name: "Refund" }).click();
  await expect(refund).toContainText("At most $150.00");
  await expectAccessible(page);
  await refund.getByRole("textbox", { name: "Amount" }).fill("40");
  await refund.getByRole("button", { name: "Refund" }).click();
  await expect(page.getByRole("status")).toContainText("Refunded $40.00");
});

test("the desk finds who is late, takes cash, and undoes a wrong amount", async ({ dashboard: page, api, clock, mailbox }) => {
  await api.startedPlan(mailbox.address("maria"), { paySchedule: { autopay: false } });
  await api.plan(mailbox.address("other"));
  await clock.to("2026-05-13");
  await page.goto("/orders");
  await page.getByRole("link", { name: "Past due", exact: true }).click();
  await expect(page.locator("tbody tr")).toHaveText([/Past due 3 days\s*Not paid from their link.*\$150\.00 past due/]);
  await page.getByRole("link", { name: "Maria Gonzalez" }).click();

  await button(page, "Take a payment").click();
  await page.getByRole("dialog").getByLabel("Amount").fill("350");
  await page.getByRole("radio", { name: "Cash Already received" }).check();
  await button(page, "Continue").click();
  await expect(page.getByRole("dialog")).toContainText("$200.00 more than the $150.00 that is due now");
  await expectAccessible(page);
  await button(page, "Take $350.00").click();
  await expect(page.locator(".page-header .badge")).toHaveText("Paid");
  await expect(await choose(page, "Undo a recorded payment")).toContainText("$350.00");
  await expectAccessible(page);
  await button(page, "Undo payment").click();
  await expect(stat(page, "Past due")).toContainText("$150.00");
  await button(page, "Take a payment").click();
  await page.getByRole("radio", { name: "Cash Already received" }).check();
  await button(page, "Take $150.00").click();
  await expect(stat(page, "Next payment")).toContainText(/\$150\.00\s*on 10 Jun 2026/);
  await expect(stat(page, "Left to pay")).toContainText("$200.00");
});

test("orders are filtered and sent in bulk from a phone", async ({ phone: page, server, merchant, api, mailbox }) => {
  const [waiting, running] = [mailbox.address("waiting"), mailbox.address("running")];
  await api.plan(waiting);
  await api.startedPlan(running);
  await signIn(page, merchant, server.url);
  await button(page, "Menu").click();
  await page.getByRole("link", { name: "Orders", exact: true }).click();
  await expect(page.locator("tbody tr")).toHaveCount(2);
  await page.getByRole("link", { name: "Not started" }).click();
  await expect(page.locator("tbody tr")).toHaveCount(1);
  await page.getByRole("checkbox", { name: /^Select Orthodontic/ }).check();
  await expect(page.getByText("1 selected")).toBeVisible();
  await expectAccessible(page);
  await button(page, "Send…").click();
  await button(page, "Send emails").click();
  await expect(page.getByRole("status")).toContainText("Sent 1 order.");
  await mailbox.wait(waiting, /150\.00/);
});

test("an address is corrected and sent again, and the order then changes hands", async ({ dashboard: page, api, mailbox }) => {
  const right = mailbox.address("right");
  await page.goto(`/orders/${(await api.startedPlan(mailbox.address("wrong"))).id}`);
  await page.getByRole("link", { name: "Edit details" }).click();
  await page.getByRole("dialog").getByLabel("Email").fill(right);
  await expectAccessible(page);
  await button(page, "Save customer").click();
  await button(page, "Send").click();
  await mailbox.wait(right, /150\.00/);

  await page.goto(`${page.url()}/edit`);
  await expect(page.getByLabel("Name", { exact: true })).toBeHidden();
  await expect(page.getByLabel("Add them as a second payer")).toBeHidden();
  await page.getByRole("radio", { name: "A new customer" }).check();
  await page.getByLabel("Name", { exact: true }).fill("Ruth Abrams");
  await button(page, "Save changes").click();
  await expect(page.getByRole("radio", { name: "Remove it" })).toBeChecked();
  await expectAccessible(page);
  await button(page, "Confirm and save").click();
  await expect(page.locator(".timeline")).toContainText("Removed Visa ···· 4242");
});

test("on a phone, large amounts stay in their card and a menu opens from its button", async ({ phone: page, server, merchant, api, mailbox }) => {
  const { id } = await api.plan(mailbox.address("maria"), { amount: 98765432, paySchedule: { recurringAmount: 12345678 } });
  await signIn(page, merchant, server.url);
  for (const address of ["/orders", `/orders/${id}`]) {
    await page.goto(server.url + address);
    expect(await page.locator(".table-wrap").first().evaluate((table) => table.scrollWidth - table.clientWidth)).toBe(0);
    await page.locator(".page-header summary").click();
    const [opener, menu] = [(await page.locator(".page-header summary").boundingBox())!, (await page.locator(".page-header .menu-list").boundingBox())!];
    expect(menu.x).toBeGreaterThanOrEqual(0);
    expect(menu.x).toBeLessThanOrEqual(opener.x + 1);
    expect(menu.x + menu.width).toBeGreaterThanOrEqual(opener.x + opener.width - 1);
    await expectAccessible(page);
  }
});

test("a dialog gives the keyboard back to its menu, and the link is copied", async ({ dashboard: page, api, mailbox }) => {
  await page.goto(`/orders/${(await api.startedPlan(mailbox.address("maria"))).id}`);
  const dialog = await choose(page, "Pause");
  await page.keyboard.press("Escape");
  await expect(dialog).toBeHidden();
  await expect(page.locator("summary", { hasText: "More" })).toBeFocused();

  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await button(page, "Copy link").click();
  await expect(page.getByRole("status")).toContainText("Copied");
  expect(await page.evaluate(() => navigator.clipboard.readText())).toContain("/pay-schedule/invoice?");
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false, reducedMotion: "reduce" });

  test("an order is previewed, saved and paid", async ({ dashboard: page }) => {
    await page.goto("/orders/new");
    await page.getByLabel("Name", { exact: true }).fill("Maria Gonzalez");
    await page.getByLabel("Total", { exact: true }).fill("500");
    await page.getByLabel("Each payment").fill("150");
    await button(page, "Update preview").click();
    await expect(page.locator("#preview")).toContainText("4 payments, ending 10 Jul 2026.");
    await button(page, "Save").click();

    await button(page, "Take a payment").click();
    const dialog = page.getByRole("dialog");
    await dialog.getByLabel("Amount").fill("500");
    await button(page, "Take $150.00").click();
    await expect(dialog).toContainText("Choose how it is paid.");
    await dialog.getByRole("radio", { name: "Cash" }).check();
    await button(page, "Take $500.00").click();
    await expect(page.locator(".page-header .badge")).toHaveText("Paid");
  });
});
