// Whole stories, as the merchant and the payer live them.
import type { Locator, Page } from "@playwright/test";
import { cards, enterCard, expect, expectAccessible, expiredLink, test, type Api, type Json } from "./harness/index.js";

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
const badge = (page: Page) => page.locator(".payer-title .badge");
const cardFrame = (page: Page) => page.getByTitle("Payment details").contentFrame();

/** The processor's own record of an order. */
async function charges(api: Api, orderId: string): Promise<string[]> {
  const { items } = await api.get(`/v1/sandbox/charges?order_id=${orderId}`);
  return items.map((charge: Json) => `${charge.created_at.slice(0, 10)} ${charge.amount} ${charge.status}`);
}

test("a $500 plan is sent from the dashboard, started on a phone, and paid to its end", async ({
  api, clock, dashboard, mailbox, merchant, phone, receiver,
}) => {
  const payer = mailbox.address("maria");
  await receiver.subscribe(api);

  await test.step("the merchant draws it up and sends it", async () => {
    await dashboard.goto("/orders/new");
    await dashboard.getByLabel("Name", { exact: true }).fill("Maria Gonzalez");
    await dashboard.getByRole("textbox", { name: "Email (optional)" }).fill(payer);
    await dashboard.getByLabel("Description").fill("Orthodontic treatment");
    await dashboard.getByLabel("Total", { exact: true }).fill("500");
    await dashboard.getByLabel("Each payment").fill("150");
    await button(dashboard, "Save and send").filter({ visible: true }).click();
    await expect(dashboard.getByRole("heading", { level: 1 })).toHaveText("Orthodontic treatment");
  });
  const [{ id }] = await api.get("orders");

  await test.step("the payer opens the email, enters a card and starts", async () => {
    const mail = await mailbox.wait(payer);
    expect(mail.from).toContain(merchant.name);
    await phone.setContent(mail.html);
    await phone.getByRole("link", { name: "Review and start" }).tap();
    await expect(phone.locator("ol .num")).toHaveText(["$150.00", "$150.00", "$150.00", "$50.00"]);
    await enterCard(phone);
    await phone.getByLabel(/I authorise/).tap();
    await button(phone, "Pay $150.00 and start").tap();
    await expect(phone.getByText("You paid $150.00, and your plan has started.")).toBeVisible();
    await expect(phone.getByText("$350.00").first()).toBeVisible();
  });

  await test.step("each payment is announced, charged and acknowledged", async () => {
    await clock.to("2026-12-31");
    expect(await charges(api, id)).toEqual([
      "2026-04-10 15000 succeeded", "2026-05-10 15000 succeeded", "2026-06-10 15000 succeeded", "2026-07-10 5000 succeeded",
    ]);
    const month = (amount: string, day: string) => [
      `Reminder: ${amount} will be charged on ${day}`, `Reminder: ${amount} will be charged on ${day}`, `Receipt for ${amount}, paid on ${day}`,
    ];
    await expect.poll(() => mailbox.subjects(payer)).toEqual([
      "Set up your payment plan: first payment of $150.00 on 10 Apr 2026",
      "Your payment plan has started: next payment of $150.00 on 10 May 2026",
      "Receipt for $150.00, paid on 10 Apr 2026",
      ...month("$150.00", "10 May 2026"),
      ...month("$150.00", "10 Jun 2026"),
      ...month("$50.00", "10 Jul 2026"),
      "Your payment plan is complete: $500.00 paid in full on 10 Jul 2026",
    ]);
  });

  await test.step("every event reaches the endpoint, signed", async () => {
    const { items } = await api.get(`/v1/events?order_id=${id}`);
    const ids = (events: Json[]) => events.map((event) => event.eventId).sort();
    await expect.poll(() => ids(receiver.events())).toEqual(ids(items));
    const delivered = new Map(receiver.events().map((event) => [event.eventId, event]));
    const story = items.filter((event: Json) => event.eventType.startsWith("orders.")).map((event: Json) => {
      const { status, remainingBalance } = delivered.get(event.eventId).payload.data;
      return `${event.eventType} ${status} ${remainingBalance}`;
    });
    expect(story).toEqual([
      "orders.pay_schedule.started PARTIALLY_PAID 350",
      "orders.pay_schedule.period.fulfilled PARTIALLY_PAID 350",
      "orders.status_changed PARTIALLY_PAID 350",
      "orders.pay_schedule.period.fulfilled PARTIALLY_PAID 200",
      "orders.pay_schedule.period.fulfilled PARTIALLY_PAID 50",
      "orders.pay_schedule.period.fulfilled PAID 0",
      "orders.status_changed PAID 0",
    ]);
  });

  await test.step("both see that it is paid", async () => {
    await phone.goto((await mailbox.wait(payer, /is complete/)).link);
    await expect(badge(phone)).toHaveText("Paid");
    await expect(phone.getByRole("link", { name: /^Receipt for/ })).toHaveCount(4);
    const statement = await phone.request.get((await phone.getByRole("link", { name: "Download statement" }).getAttribute("href"))!);
    expect((await statement.text()).slice(0, 5)).toBe("%PDF-");
    await dashboard.reload();
    await expect(dashboard.locator(".page-header .badge")).toHaveText("Paid");
  });
});

test("a declined first card loses nothing that was entered", async ({ api, mailbox, phone }) => {
  const { id, invoiceUrl } = await api.plan(mailbox.address());
  await phone.goto(invoiceUrl);
  await enterCard(phone, cards.insufficientFunds);
  await phone.getByLabel(/I authorise/).check();
  await button(phone, "Pay $150.00 and start").click();
  await expect(phone.locator("[data-problem]")).toContainText("insufficient funds");
  await expect(phone.locator("[data-problem]")).toBeFocused();
  await expect(phone.getByLabel(/I authorise/)).toBeChecked();
  await expect(cardFrame(phone).getByLabel("Expiry")).toHaveValue("12 / 40");
  await expectAccessible(phone);

  await cardFrame(phone).getByLabel("Card number").fill(cards.good);
  await button(phone, "Pay $150.00 and start").dblclick();
  await expect(badge(phone)).toHaveText("Active");
  expect(await charges(api, id)).toEqual(["2026-04-10 15000 declined", "2026-04-10 15000 succeeded"]);
});

test("a card is declined, the payer enters another, and the plan recovers", async ({ api, clock, mailbox, phone, receiver }) => {
  const [payer, token] = [mailbox.address(), await api.card()];
  await receiver.subscribe(api);
  const { id } = await api.startedPlan(payer, { paySchedule: { billing: { token } } });
  await api.script(token, "decline", "decline");
  await clock.to("2026-05-12");
  expect((await receiver.wait("orders.pay_schedule.autopay.failed")).payload.data.id).toBe(id);
  expect(await api.get(`order/${id}`)).toMatchObject({ status: "PAST_DUE", remainingBalance: 350 });

  await phone.goto((await mailbox.wait(payer, /^Your payment of \$150.00 due on 10 May 2026 failed/)).link);
  await expect(badge(phone)).toHaveText("Past due 2 days");
  await expect(phone.getByText("Visa ···· 4242 was declined: insufficient funds.")).toBeVisible();
  await expect(phone.getByLabel("Use this for autopay from now on")).toBeChecked();
  await expectAccessible(phone);
  await enterCard(phone, cards.another);
  await button(phone, "Pay $150.00").click();
  await expect(badge(phone)).toHaveText("Active");
  await mailbox.wait(payer, /^Receipt for \$150.00, paid on 12 May 2026/);

  await clock.to("2026-06-10");
  expect((await charges(api, id)).slice(1)).toEqual([
    "2026-05-10 15000 declined", "2026-05-11 15000 declined", "2026-05-12 15000 succeeded", "2026-06-10 15000 succeeded",
  ]);
  expect((await mailbox.wait(payer, /paid on 10 Jun 2026/)).text).toContain("Mastercard ···· 4444");
});

test("a subscription gets a new price and a new card, and is cancelled", async ({ api, clock, dashboard, mailbox, phone, receiver }) => {
  const payer = mailbox.address();
  await receiver.subscribe(api);
  const { id, invoiceUrl } = await api.plan(payer, { description: "Gym membership", amount: undefined, paySchedule: { recurringAmount: 30 } });
  await phone.goto(invoiceUrl);
  await enterCard(phone);
  await phone.getByLabel(/I authorise/).check();
  await button(phone, "Pay $30.00 and start").click();
  await expect(badge(phone)).toHaveText("Active");

  await dashboard.goto(`/orders/${id}/edit`);
  await dashboard.getByLabel("Price each period").fill("45");
  await dashboard.getByRole("button", { name: /^Save/ }).filter({ visible: true }).click();
  await expect(dashboard.getByText("Autopay will charge $45.00 every month to Visa ···· 4242, in place of $30.00")).toBeVisible();
  await button(dashboard, "Confirm and save").click();
  await expect(dashboard).toHaveURL(`/orders/${id}`);

  await phone.getByRole("link", { name: "Change payment method" }).click();
  await enterCard(phone, cards.another);
  await button(phone, "Save payment method").click();
  await expect(phone.getByText("Mastercard ···· 4444 is saved.")).toBeVisible();
  await expect(phone.locator(".figure")).toHaveText("$45.00");
  await clock.to("2026-05-20");
  expect((await mailbox.wait(payer, /^Receipt for \$45.00/)).text).toContain("Mastercard ···· 4444");

  await phone.getByRole("link", { name: "Cancel subscription" }).click();
  await expect(phone.getByText("Your subscription ends on 10 Jun 2026 and does not renew.")).toBeVisible();
  await expectAccessible(phone);
  await button(phone, "Cancel subscription").click();
  await expect(badge(phone)).toHaveText("Ends 10 Jun 2026");
  await mailbox.wait(payer, /^Your subscription ends on 10 Jun 2026$/);
  await expectAccessible(phone);

  await clock.to("2026-12-31");
  expect(await charges(api, id)).toEqual(["2026-04-10 3000 succeeded", "2026-05-10 4500 succeeded"]);
  expect((await receiver.wait("orders.pay_schedule.cancelled")).payload.data.status).toBe("SUBSCRIPTION_CANCELLED");
  await phone.goto((await mailbox.wait(payer, /was cancelled on 10 Jun 2026/)).link);
  await expect(badge(phone)).toHaveText("Cancelled");
  await expectAccessible(phone);
});

test("a plan is started, paid down and paid off by keyboard alone", async ({ api, mailbox, phone }) => {
  const { id, invoiceUrl } = await api.plan(mailbox.address());
  const keys = phone.keyboard;
  const tabTo = async (target: Locator) => {
    await target.waitFor();
    for (let presses = 0; presses < 20 && !(await target.evaluate((element) => element.matches(":focus"))); presses++) await keys.press("Tab");
    await expect(target).toBeFocused();
  };

  await phone.goto(invoiceUrl);
  await tabTo(cardFrame(phone).getByLabel("Card number"));
  for (const typed of [cards.good, "1240"]) {
    await keys.type(typed);
    await keys.press("Tab");
  }
  await keys.type("123");
  await keys.press("Enter");
  await expect(phone.getByLabel(/I authorise/)).toBeFocused();
  await expect(phone.getByLabel(/I authorise/)).toHaveAccessibleDescription(/Tick the box/);
  await keys.press("Space");
  await keys.press("Enter");
  await expect(badge(phone)).toHaveText("Active");

  await tabTo(phone.getByRole("link", { name: "Pay an extra amount" }));
  await keys.press("Enter");
  await tabTo(phone.getByLabel("Amount"));
  await keys.type("100");
  await expect(phone.getByText("your plan ends on 10 Jun 2026 instead of 10 Jul 2026")).toBeVisible();
  await keys.press("Enter");
  await expect(phone.getByText("You paid $100.00.")).toBeVisible();

  await tabTo(phone.getByRole("link", { name: "Pay off the balance" }));
  await keys.press("Enter");
  await tabTo(button(phone, "Pay $250.00"));
  await keys.press("Enter");
  await expect(badge(phone)).toHaveText("Paid");
  expect(await charges(api, id)).toEqual(["2026-04-10 15000 succeeded", "2026-04-10 10000 succeeded", "2026-04-10 25000 succeeded"]);
});

test("going back after paying early does not offer the next month", async ({ api, mailbox, phone }) => {
  const { id, invoiceUrl } = await api.startedPlan(mailbox.address());
  await phone.goto(invoiceUrl);
  await phone.getByRole("link", { name: "Pay $150.00 now" }).click();
  await button(phone, "Pay $150.00").click();
  await expect(phone.getByText("You paid $150.00.")).toBeVisible();
  await phone.goBack();
  await expect(phone.getByText("The payment due on 10 May 2026 has already been paid.")).toBeVisible();
  await expect(button(phone, "Pay $150.00")).toHaveCount(0);
  await expect(phone.getByText("Paid $150.00 today · Receipt")).toBeVisible();
  await expectAccessible(phone);
  expect(await charges(api, id)).toHaveLength(2);
});

test("the card form moves on by itself from a full, valid field", async ({ api, mailbox, phone }) => {
  await phone.goto((await api.plan(mailbox.address())).invoiceUrl);
  const field = (label: string) => cardFrame(phone).getByLabel(label);
  await field("Card number").click();
  await phone.keyboard.type("4242424242424241");
  await expect(field("Card number")).toBeFocused();
  await phone.keyboard.press("Backspace");
  await phone.keyboard.type("2" + "122040" + "123");
  await expect(field("Card number")).toHaveValue("4242 4242 4242 4242");
  await expect(field("Expiry")).toHaveValue("12 / 40");
  await expect(field("CVC")).toHaveValue("123");
});

test("an altered link shows nothing of the order", async ({ api, mailbox, phone }) => {
  const [mine, theirs] = [new URL((await api.plan(mailbox.address())).invoiceUrl), new URL((await api.plan(mailbox.address())).invoiceUrl)];
  for (const link of [theirs.pathname + mine.search, mine.href.replace("expires=", "expires=1"), mine.href.slice(0, -1)]) {
    expect((await phone.goto(link))?.status()).toBe(404);
    await expect(phone.getByText("This link is not valid.")).toBeVisible();
    await expect(phone.locator("body")).not.toContainText(/Orthodontic|Maria|Riverside/);
  }
  await expectAccessible(phone);
});

test("an expired link only has a fresh one sent to the address on file", async ({ api, mailbox, phone, server }) => {
  const payer = mailbox.address();
  const { invoiceUrl } = await api.plan(payer);
  expect((await phone.goto(expiredLink(server, invoiceUrl)))?.status()).toBe(410);
  await expect(phone.locator("body")).not.toContainText(/Orthodontic|Maria|\$/);
  await expectAccessible(phone);
  await button(phone, "Send me a fresh link").click();
  await expect(phone.getByRole("heading", { name: "Check your messages" })).toBeVisible();
  await expect(phone.locator("body")).not.toContainText(payer);

  await phone.goto((await mailbox.wait(payer, /^Your new link/)).link);
  await expect(phone.getByRole("heading", { level: 1 })).toHaveText("Orthodontic treatment");
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("the payer enters a card on the processor's page, and comes back to a started plan", async ({ api, mailbox, phone }) => {
    await phone.goto((await api.plan(mailbox.address())).invoiceUrl);
    await phone.getByLabel(/I authorise/).check();
    await button(phone, "Pay $150.00 and start").click();
    await phone.getByLabel("Card number").fill(cards.good);
    await phone.getByLabel("Expiry").fill("12/40");
    await phone.getByLabel("CVC").fill("123");
    await button(phone, "Save").click();
    await expect(badge(phone)).toHaveText("Active");
  });
});
