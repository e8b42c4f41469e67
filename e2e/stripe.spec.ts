import type { Page } from "@playwright/test";
import { cards, expect, expectAccessible, test as base } from "./harness/index.js";
import { FakeStripe } from "./harness/stripe.js";

const test = base.extend<{ stripe: FakeStripe }>({
  stripe: [
    async ({}, use) => {
      const stripe = await FakeStripe.start();
      await use(stripe);
      await stripe.stop();
    },
    { timeout: 600_000 }, // it is compiled first, which is not the test's time
  ],
  server: async ({ startServer, stripe }, use) => use(await startServer({ DUEBOOK_STRIPE_URL: stripe.url })),
  baseURL: ({ server }, use) => use(server.url),
});

async function saveOnCheckout(page: Page, number: string): Promise<void> {
  await page.getByLabel("Card or account number").fill(number);
  await page.getByRole("button", { name: "Save", exact: true }).click();
}

test("a $500 plan is paid through Checkout, with one authentication and one returned debit", async ({
  api, clock, dashboard, mailbox, merchant, phone, server, stripe,
}) => {
  const payer = mailbox.address();
  const endpoint = `${server.url}/stripe/webhook/${merchant.id}`;
  const { id, invoiceUrl } = await api.plan(payer);
  const remaining = async () => (await api.get(`order/${id}`)).remainingBalance;
  const debitOn = async (day: string) => {
    await clock.to(day);
    await stripe.clearDebits();
    await stripe.deliver(endpoint);
  };

  await test.step("the merchant connects Stripe", async () => {
    await dashboard.goto("/settings/stripe");
    await expect(dashboard.getByText(endpoint)).toBeVisible();
    await dashboard.getByLabel("Secret key").fill("sk_live_fake");
    await dashboard.getByRole("button", { name: "Check and save" }).click();
    await expect(dashboard.getByText("This is a live key").first()).toBeVisible();
    await expectAccessible(dashboard);

    await dashboard.getByLabel("Secret key").fill(stripe.key);
    await dashboard.getByLabel("Signing secret").fill(stripe.webhookSecret);
    await dashboard.getByLabel("ACH Direct Debit").check();
    await dashboard.getByRole("button", { name: "Check and save" }).click();
    await expect(dashboard.getByText("Fake Account")).toBeVisible();
    await dashboard.getByRole("button", { name: "Test the connection" }).click();
    await expect(dashboard.getByText("Stripe accepts the key.")).toBeVisible();
    await expectAccessible(dashboard);
  });

  await test.step("the payer saves a card, confirms with their bank, and the plan starts", async () => {
    await phone.goto(invoiceUrl);
    await phone.getByLabel(/I authorise/).check();
    await phone.getByRole("button", { name: "Pay $150.00 and start" }).click();
    await saveOnCheckout(phone, cards.needsAuthentication);
    await phone.getByRole("button", { name: "Approve" }).click();
    await expect(phone.getByText("You paid $150.00")).toBeVisible();
    await expect(phone.getByText("$350.00").first()).toBeVisible();
    await stripe.deliver(endpoint);
    expect(await stripe.payments()).toMatchObject([{ amount: 15000, status: "succeeded" }]);
  });

  await test.step("they change to a bank account", async () => {
    await phone.getByRole("link", { name: "Change payment method" }).click();
    await phone.getByRole("button", { name: "Save payment method" }).click();
    await saveOnCheckout(phone, "000123456789");
    await expect(phone.getByText("···· 6789 is saved.")).toBeVisible();
  });

  await test.step("May's debit clears, and is then returned", async () => {
    await debitOn("2026-05-10");
    expect(await remaining()).toBe(200);
    await clock.to("2026-05-17");
    await stripe.returnDebit((await stripe.payments())[1].id);
    await stripe.deliver(endpoint);
    expect(await remaining()).toBe(350);
    await mailbox.wait(payer, /returned/i);
    await dashboard.goto(`/orders/${id}`);
    await expect(dashboard.getByText("Returned", { exact: true }).first()).toBeVisible();
  });

  await test.step("it is collected again, and the plan completes", async () => {
    for (const day of ["2026-05-18", "2026-06-10", "2026-07-10"]) await debitOn(day);
    expect(await api.get(`order/${id}`)).toMatchObject({ status: "PAID", remainingBalance: 0 });
    expect((await stripe.payments()).map((payment) => payment.amount)).toEqual([15000, 15000, 15000, 15000, 5000]);
    await dashboard.goto("/settings/stripe");
    await expect(dashboard.getByText(/^Last event/)).toBeVisible();
    expect(server.output).not.toMatch(/sk_(test|live)_fake|whsec_fake/);
  });
});
