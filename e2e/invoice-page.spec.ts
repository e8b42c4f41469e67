// The states of the invoice page that payer.spec.ts does not pass through. axe checks each.
import type { Page } from "@playwright/test";
import { cards, enterCard, expect, expectAccessible, test, type Api, type Json } from "./harness/index.js";

async function expectState(page: Page, badge: string, figure: string): Promise<void> {
  await expect(page.locator(".payer-title .badge")).toHaveText(badge);
  await expect(page.locator(".figure")).toHaveText(figure);
  await expectAccessible(page);
}

/** Creates a $30 subscription with a $50 joining fee, and returns its link. */
async function subscription(api: Api, email: string, fields: Json): Promise<string> {
  const product = (name: string, amount: number, period: string) => ({ name, price: { type: "fee", amount }, payment_interval: { period, count: 1 } });
  const customer = await api.post("/v1/customers", { name: "Maria Gonzalez", email });
  const products = [product("Membership", 3000, "months"), product("Joining fee", 5000, "once")];
  const { id } = await api.post("/v1/subscriptions", { customer_id: customer.id, products, ...fields });
  return (await api.get(`order/${id}`)).invoiceUrl;
}

test("not started, with mistakes in the card and then a bank account, which is pending", async ({ api, clock, mailbox, phone }) => {
  await phone.goto((await api.plan(mailbox.address())).invoiceUrl);
  await expectState(phone, "Not started", "$150.00");

  const frame = phone.getByTitle("Payment details").contentFrame();
  await enterCard(phone, "4242424242424241", "13/40");
  await phone.getByRole("button", { name: "Pay $150.00 and start" }).click();
  await expect(frame.getByLabel("Card number")).toHaveAccessibleDescription("This card number is not valid.");
  await frame.getByText("Test cards").click();
  await expectAccessible(phone);

  await frame.getByText("Bank account").first().click();
  await frame.getByLabel("Account number").fill("000123456789");
  await phone.getByLabel(/I authorise/).check();
  await expectAccessible(phone);
  await phone.getByRole("button", { name: "Pay $150.00 and start" }).click();
  await expect(phone.getByText("Your payment is on its way")).toBeVisible();
  await expectState(phone, "Pending", "$150.00");

  await clock.to("2026-04-16");
  await phone.getByRole("link", { name: "Check again" }).click();
  await expect(phone.getByText("You paid $150.00.")).toBeVisible();
});

test("running, with each thing that the payer can change, and then paid", async ({ api, mailbox, phone }) => {
  const { invoiceUrl } = await api.startedPlan(mailbox.address());
  await phone.goto(invoiceUrl);
  await expectState(phone, "Active", "$150.00");
  for (const [link, button, news] of [
    ["Pay $150.00 now", "Pay $150.00", "You paid $150.00."],
    ["Turn off autopay", "Turn off autopay", "Autopay is off."],
    ["Turn on autopay", "Turn on autopay", "Autopay is on."],
    ["Change payment method", "Save payment method", "Mastercard ···· 4444 is saved."],
    ["Pay an extra amount", "Pay $20.00", "You paid $20.00."],
    ["Pay off the balance", "Pay $180.00", "You paid $180.00."],
  ] as const) {
    await phone.getByRole("link", { name: link }).click();
    if (link === "Turn on autopay") await phone.getByLabel(/I authorise/).check();
    if (link === "Change payment method") await enterCard(phone, cards.another);
    if (link === "Pay an extra amount") await phone.getByLabel("Amount").fill("20");
    await expect(phone.getByRole("button", { name: button })).toBeVisible();
    await expectAccessible(phone);
    await phone.getByRole("button", { name: button }).click();
    await expect(phone.getByText(news)).toBeVisible();
  }
  await expectState(phone, "Paid", "$500.00");
});

test("a renewal needs authentication, and the payer gives it", async ({ api, clock, mailbox, phone }) => {
  const [payer, token] = [mailbox.address(), await api.card()];
  await api.startedPlan(payer, { paySchedule: { billing: { token } } });
  await api.script(token, "authenticate");
  await clock.to("2026-05-10");
  await phone.goto((await mailbox.wait(payer, /^Confirm your payment/)).link);
  await expectState(phone, "Action needed", "$150.00");
  await phone.getByRole("button", { name: "Confirm with your bank" }).click();
  await expect(phone.getByRole("heading", { name: "Confirm this payment" })).toBeVisible();
  await expectAccessible(phone);
  await phone.getByRole("button", { name: "Approve" }).click();
  await expect(phone.getByText("You paid $150.00.")).toBeVisible();
});

test("paused, and cancelled with a balance left", async ({ api, mailbox, phone }) => {
  const { id, invoiceUrl } = await api.startedPlan(mailbox.address());
  await api.post(`order/${id}/pay-schedule/pause`, { resumeOn: "2026-08-01" });
  await phone.goto(invoiceUrl);
  await expectState(phone, "Paused", "$150.00");
  await api.post(`order/${id}/pay-schedule/cancel`);
  await phone.reload();
  await expectState(phone, "Cancelled", "$350.00");
});

test("a one-off bill with long names and a large amount", async ({ api, mailbox, phone }) => {
  const { invoiceUrl } = await api.post("order", {
    name: "Rindfleischetikettierungsüberwachungsaufgabenübertragungsgesetz", description: "<b>Phase one</b>\nand phase two",
    amount: 9_999_999_999.99, currency: "CHF", dueDate: "2026-05-01",
    customers: [{ firstName: "Αλεξάνδρα", lastName: "Константинопольская-Featherstonehaugh", email: mailbox.address() }],
  });
  await phone.goto(invoiceUrl);
  await expect(phone.getByText("<b>Phase one</b>")).toBeVisible();
  await expectState(phone, "Unpaid", "CHF 9,999,999,999.99");
});

test("a subscription's checkout, and its trial", async ({ api, mailbox, phone }) => {
  await phone.goto(await subscription(api, mailbox.address(), { activation_strategy: "checkout", trial_ends_at: "2026-04-24T12:00:00Z" }));
  await expectState(phone, "Not started", "$0.00");
  await enterCard(phone);
  await phone.getByLabel(/I authorise/).check();
  await phone.getByRole("button", { name: "Start free trial" }).click();
  await expectState(phone, "Free trial", "$80.00");
});

test("a quote is accepted by name, and then paid", async ({ api, mailbox, phone }) => {
  await phone.goto(await subscription(api, mailbox.address(), { activation_strategy: "quote" }));
  await expectState(phone, "Quote", "$80.00");
  await phone.getByLabel("Your full name").fill("Maria Gonzalez");
  await phone.getByRole("button", { name: "Accept quote" }).click();
  await expect(phone.getByText("The quote is accepted.")).toBeVisible();
  await expectAccessible(phone);
  await enterCard(phone);
  await phone.getByRole("button", { name: "Pay $80.00" }).click();
  await expect(phone.getByText("You paid $80.00.")).toBeVisible();
});

test("a subscription is suspended after a stolen card", async ({ api, mailbox, phone }) => {
  await phone.goto(await subscription(api, mailbox.address(), { payment_method: await api.card(cards.stolen) }));
  await expectState(phone, "Suspended", "$80.00");
});

test("a checkout under contract whose card is declined, and its cancellation", async ({ api, mailbox, phone }) => {
  const contract = { commitment_interval: { period: "months", count: 12 }, renew_automatically: true };
  await phone.goto(await subscription(api, mailbox.address(), { activation_strategy: "checkout", ...contract }));
  await expectState(phone, "Not started", "$80.00");
  await enterCard(phone, cards.insufficientFunds);
  await phone.getByLabel(/I authorise.*The contract runs for 12 months/).check();
  await phone.getByRole("button", { name: "Pay $80.00 and subscribe" }).click();
  await expect(phone.getByText("Your subscription has started, but the first payment failed")).toBeVisible();
  await expectState(phone, "Payment failed", "$80.00");

  await enterCard(phone);
  await phone.getByRole("button", { name: "Pay $80.00" }).click();
  await expect(phone.getByText("You paid $80.00.")).toBeVisible();
  await phone.getByRole("link", { name: "Cancel subscription" }).click();
  await expect(phone.getByText("You still have 11 payments to make, $330.00 in all.")).toBeVisible();
  await phone.getByRole("button", { name: "Cancel subscription" }).click();
  await expectState(phone, "Ends 10 Apr 2027", "$30.00");
});

test("an extra amount that would leave too little, and a total that does", async ({ api, mailbox, phone }) => {
  const { id, invoiceUrl } = await api.startedPlan(mailbox.address());
  await phone.goto(`${invoiceUrl}&do=extra`);
  await phone.getByLabel("Amount").fill("349.90");
  await expect(phone.getByText("That would leave $0.10")).toBeVisible();
  await expectAccessible(phone);
  await phone.getByRole("link", { name: "Pay the whole balance, $350.00" }).click();
  await expect(phone.getByRole("button", { name: "Pay $350.00" })).toBeVisible();

  await api.put(`order/${id}`, { amount: 150.1 });
  await phone.goto(invoiceUrl);
  await expect(phone.getByText("$0.10 is too small to charge")).toBeVisible();
  await expectState(phone, "Active", "$0.10");
});
