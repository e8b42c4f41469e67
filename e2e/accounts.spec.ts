import { createHmac } from "node:crypto";
import type { Page } from "@playwright/test";
import { expect, expectAccessible, signIn, test } from "./harness/index.js";

const password = "tulip anchor window seven";

/** What an authenticator app would show (RFC 6238), `steps` half-minutes from now. */
function totp(key: string, steps = 0): string {
  const bits = [...key.replaceAll(" ", "")].map((c) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(c).toString(2).padStart(5, "0")).join("");
  const secret = Buffer.from(bits.match(/.{8}/g)!.map((byte) => parseInt(byte, 2)));
  const counter = Buffer.alloc(8);
  counter.writeBigUInt64BE(BigInt(Math.floor(Date.now() / 30_000) + steps));
  const mac = createHmac("sha1", secret).update(counter).digest();
  return String((mac.readUInt32BE(mac[19]! & 15) & 0x7fffffff) % 1_000_000).padStart(6, "0");
}

async function signOut(page: Page, email: string): Promise<void> {
  await page.locator("summary", { hasText: email }).click();
  await page.getByRole("button", { name: "Sign out", exact: true }).click();
  await expect(page.getByText("You are signed out.")).toBeVisible();
}

test.describe("a first run", () => {
  test.use({ timezoneId: "Europe/Oslo" });

  test("is set up through the printed link, once", async ({ page, startServer }) => {
    const server = await startServer();
    await expect.poll(() => server.output).toContain("/setup?");
    const link = server.output.match(/http\S+\/setup\S+/)![0];
    await page.goto(link);
    await expect(page.getByLabel("Time zone")).toHaveValue("Europe/Oslo");
    await page.getByLabel("Business name").fill("Harbour Dental");
    await page.getByLabel("Email").fill("Ada@Example.com");
    await page.getByLabel("Password").fill("password1");
    await page.getByRole("button", { name: "Create the account" }).click();
    await expect(page.getByText("easy to guess")).toBeVisible();
    await expectAccessible(page);

    await page.getByLabel("Password").fill(password);
    await page.getByRole("button", { name: "Create the account" }).click();
    await expect(page.getByRole("region", { name: "Test clock" })).toBeVisible();

    await page.locator("summary", { hasText: "Harbour Dental" }).click();
    await page.getByRole("link", { name: "Add a business" }).click();
    await expectAccessible(page);
    await page.getByRole("button", { name: "Create the live account" }).click();
    await expect(page.locator("summary", { hasText: "Harbour Dental" })).toContainText("Live");

    await page.goto(link);
    await expect(page.getByText("already set up")).toBeVisible();
    await expectAccessible(page);
  });
});

test("an invited read-only user can look, and is refused a change", async ({ dashboard, phone, mailbox }) => {
  const email = mailbox.address("accountant");
  await dashboard.goto("/settings/team");
  await dashboard.getByRole("button", { name: "Invite someone" }).click();
  await dashboard.getByRole("dialog").getByLabel("Email").fill(email);
  await dashboard.getByRole("radio", { name: /^Owner/ }).check();
  await expectAccessible(dashboard);
  await dashboard.getByRole("button", { name: "Send the invitation" }).click();
  await expect(dashboard.getByRole("table", { name: "Invitations" })).toContainText(email);
  await expectAccessible(dashboard);

  await phone.goto((await mailbox.wait(email, /invited you/)).link);
  await expectAccessible(phone);
  await phone.getByLabel("Your name").fill("Grace");
  await phone.getByLabel("Password").fill(password);
  await phone.getByRole("button", { name: "Join the team" }).click();
  await expect(phone.getByText("Welcome to the team.")).toBeVisible();

  // The form is open when the role is lowered, so only the server can refuse it.
  await phone.goto(new URL("/settings", phone.url()).href);
  await phone.getByLabel("Business name").fill("Grace's Dental");
  await dashboard.reload();
  await dashboard.locator("summary", { hasText: "Actions for Grace" }).click();
  await dashboard.getByRole("button", { name: "Change role" }).click();
  await dashboard.getByRole("radio", { name: /^Read-only/ }).check();
  await dashboard.getByRole("button", { name: "Save the role" }).click();
  await expect(dashboard.getByText("The role is changed.")).toBeVisible();

  await phone.getByRole("button", { name: "Save changes" }).click();
  await expect(phone.getByText("Only an owner can do this.")).toBeVisible();
  await expectAccessible(phone);
  await phone.goto(new URL("/settings", phone.url()).href);
  await expect(phone.getByLabel("Business name")).toHaveValue("Riverside Dental");
  await expect(phone.getByLabel("Business name")).toBeDisabled();

  await dashboard.getByRole("link", { name: "Audit log" }).click();
  await expect(dashboard.getByRole("table")).toContainText(`Changed the role of ${email} from owner to read-only.`);
  await expectAccessible(dashboard);
});

test("two-factor sign-in takes a code, even after a password reset", async ({ dashboard: page, merchant, mailbox }) => {
  await page.goto("/account");
  await page.getByRole("link", { name: "Set up two-factor" }).click();
  await expectAccessible(page);
  await expect(page.getByAltText("QR code")).toHaveJSProperty("naturalWidth", 416);
  const key = await page.locator("pre").innerText();
  await page.getByLabel("Code", { exact: true }).fill(totp(key));
  await page.getByLabel("Current password").fill(merchant.password);
  await page.getByRole("button", { name: "Turn on two-factor" }).click();
  await expect(page.getByRole("heading", { name: "Your recovery codes" })).toBeVisible();
  await expectAccessible(page);
  await signOut(page, merchant.email);
  await expectAccessible(page);

  await page.getByRole("link", { name: "Forgot your password?" }).click();
  await expectAccessible(page);
  await page.getByLabel("Email").fill(merchant.email);
  await page.getByRole("button", { name: "Send the link" }).click();
  await page.goto((await mailbox.wait(merchant.email, /Reset your/)).link);
  await expectAccessible(page);
  await page.getByLabel("New password").fill(password);
  await page.getByRole("button", { name: "Save the password" }).click();
  await expect(page.getByText("Your password is changed.")).toBeVisible();

  await page.goto("/account");
  await page.getByLabel("Email").fill(merchant.email);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.getByLabel("Code").fill("12345");
  await page.getByRole("button", { name: "Verify" }).click();
  await expect(page.getByText("That code is wrong")).toBeVisible();
  await expectAccessible(page);
  await page.getByLabel("Code").fill(totp(key, 1));
  await page.getByRole("button", { name: "Verify" }).click();
  await expect(page.getByRole("heading", { name: "Account and security" })).toBeVisible();
});

test("an owner sets a logo and the billing hour, and makes a key", async ({ page, merchant }) => {
  await signIn(page, merchant);
  await page.goto("/settings");
  await expectAccessible(page);
  const logo = await page.screenshot({ type: "jpeg", clip: { x: 0, y: 0, width: 200, height: 60 } });

  await page.getByRole("link", { name: "Branding" }).click();
  await page.getByLabel("Upload a logo").setInputFiles({ name: "logo.jpg", mimeType: "image/jpeg", buffer: logo });
  await page.getByRole("button", { name: "Save changes" }).click();
  await expect(page.getByAltText("Your logo")).toHaveJSProperty("naturalWidth", 200);
  await expectAccessible(page);
  await page.getByLabel("Brand colour").fill("#0a7d55");
  await page.getByRole("button", { name: "Save changes" }).click();
  await page.getByRole("button", { name: "Remove the logo" }).click();
  await expect(page.getByText("The logo is removed.")).toBeVisible();
  await expect(page.getByLabel("Brand colour")).toHaveValue("#0a7d55");

  await page.getByRole("link", { name: "Billing", exact: true }).click();
  await page.getByLabel("Billing hour").selectOption("07:00");
  await page.getByLabel("May 10, 2026").check();
  await page.getByRole("button", { name: "Save changes" }).click();
  await expect(page.getByRole("region", { name: "Test clock" })).toContainText("Apr 10, 2026");
  await expectAccessible(page);

  await page.getByRole("link", { name: "Developers" }).click();
  await page.getByRole("button", { name: "Create a key" }).click();
  await page.getByRole("dialog").getByLabel("Name").fill("Booking system");
  await page.getByRole("button", { name: "Create the key" }).click();
  await expect(page.getByText(/^sk_test_\w{30}$/)).toBeVisible();
  await expectAccessible(page);
  await page.reload();
  await expect(page.getByText(/^sk_test_\w{30}$/)).toHaveCount(0);
});
