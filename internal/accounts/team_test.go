package accounts_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

const bob = "bob@example.com"

func TestOnlyAnOwnerInPersonManagesAccess(t *testing.T) {
	s := newScene(t)
	created := s.merchant(ada)
	_, staff := s.member(created.Owner, bob, merchant.Staff)
	_, reader := s.member(created.Owner, "cy@example.com", merchant.ReadOnly)
	key, err := s.Authenticate(s.ctx, created.APIKey, address)
	s.must(err)
	payer := merchant.Actor{MerchantID: created.Merchant.ID, Kind: merchant.ByPayer}

	for _, actor := range []merchant.Actor{staff, reader, payer, key} {
		tries := map[string]error{
			"invite":      second(s.Invite(s.ctx, actor, "new@example.com", merchant.Owner)),
			"withdraw":    s.WithdrawInvitation(s.ctx, actor, "any"),
			"set role":    s.SetRole(s.ctx, actor, staff.ID, merchant.Owner),
			"remove":      s.RemoveMember(s.ctx, actor, reader.ID),
			"create key":  second(s.CreateKey(s.ctx, actor, "Mine", merchant.Owner)),
			"revoke key":  s.RevokeKey(s.ctx, actor, key.ID),
			"counterpart": second(s.CreateCounterpart(s.ctx, actor)),
			"add":         second(s.AddMerchant(s.ctx, actor, "Mine", true)),
		}
		if actor != key {
			tries["business"] = s.UpdateBusiness(s.ctx, actor, accounts.Business{Name: "Mine", Email: bob})
			tries["billing"] = s.UpdateBilling(s.ctx, actor, accounts.Billing{Zone: "UTC", Currency: "USD"})
			tries["brand"] = s.UpdateBrand(s.ctx, actor, accounts.Brand{Colour: "#000"})
			tries["logo"] = s.RemoveLogo(s.ctx, actor)
			tries["audit"] = second(s.Audit(s.ctx, actor, store.AuditFilter{}))
		}
		for name, err := range tries {
			s.want(fmt.Sprint(name, " as ", actor.Kind, " ", actor.Role), err, fault.Forbidden)
		}
	}
}

func TestAnotherMerchantsThingsAreNotFound(t *testing.T) {
	s := newScene(t)
	ours, stranger := s.merchant(ada), s.merchant(bob).Owner
	offer, err := s.Offer(s.ctx, s.invite(ours.Owner, "cy@example.com", merchant.Staff))
	s.must(err)
	key, err := s.Authenticate(s.ctx, ours.APIKey, address)
	s.must(err)
	s.want("role", s.SetRole(s.ctx, stranger, ours.Owner.ID, merchant.ReadOnly), fault.NotFound)
	s.want("remove", s.RemoveMember(s.ctx, stranger, ours.Owner.ID), fault.NotFound)
	s.want("withdraw", s.WithdrawInvitation(s.ctx, stranger, offer.ID), fault.NotFound)
	s.want("revoke", s.RevokeKey(s.ctx, stranger, key.ID), fault.NotFound)
	s.want("switch", s.Switch(s.ctx, stranger, ours.Merchant.ID), fault.NotFound)
	s.want("session", second(s.Identify(s.ctx, accounts.Login{UserID: stranger.ID, MerchantID: ours.Merchant.ID}, address)), fault.Unauthorized)
}

func TestInvitationWorksOnceForAWeek(t *testing.T) {
	s := newScene(t)
	owner := s.merchant(ada).Owner
	accept := func(token string) error {
		return second(s.Accept(s.ctx, accounts.Acceptance{Token: token, Name: "Bob", Password: password}))
	}
	s.wantFields(second(s.Invite(s.ctx, owner, "bob@example.com\r\nBcc: x@example.com", "admin")), "email", "role")
	s.wantFields(second(s.Invite(s.ctx, owner, "ADA@example.com", merchant.Staff)), "email")

	expired := s.invite(owner, bob, merchant.Staff)
	s.pass(7 * 24 * time.Hour)
	s.want("expired", accept(expired), fault.NotFound)
	replaced, token := s.invite(owner, bob, merchant.Owner), s.invite(owner, bob, merchant.ReadOnly)
	s.want("replaced", accept(replaced), fault.NotFound)
	if mail := s.lastMail(); mail.To != bob || s.token(mail.URL) != token {
		t.Errorf("mail = %+v", mail)
	}
	s.wantFields(second(s.Accept(s.ctx, accounts.Acceptance{Token: token})), "name", "password")
	if got := atOnce(4, func(int) error { return accept(token) }); got[""] != 1 || got[fault.Internal] != 0 {
		t.Errorf("one link used four times: %v", got)
	}
	if got := s.identify(s.signIn(bob)).Actor; got.Role != merchant.ReadOnly || got.MerchantID != owner.MerchantID {
		t.Errorf("joined as %+v", got)
	}
}

func TestInvitationDoesNotOpenAnExistingLogin(t *testing.T) {
	s := newScene(t)
	owner, invitee := s.merchant(ada).Owner, s.merchant(bob).Owner
	in := accounts.Acceptance{Token: s.invite(owner, bob, merchant.Staff), Name: "Mallory", Password: "a brand new phrase"}
	for _, in.SignedInAs = range []string{"", owner.ID} {
		s.want("as "+in.SignedInAs, second(s.Accept(s.ctx, in)), fault.Forbidden)
	}
	in.SignedInAs = invitee.ID
	s.must(second(s.Accept(s.ctx, in)))
	session := s.signIn(bob)
	if who := s.identify(session); who.User.Name != "bob" || who.Actor.Role != merchant.Staff || len(who.Memberships) != 2 {
		t.Errorf("identity = %+v", who)
	}

	s.must(s.RemoveMember(s.ctx, owner, invitee.ID))
	s.want("the session after removal", second(s.Identify(s.ctx, session, address)), fault.Unauthorized)
	if got := s.identify(s.signIn(bob)).Merchant.ID; got != invitee.MerchantID {
		t.Errorf("signed in to %s, want their own merchant", got)
	}
}

func TestLosingARoleTakesEffectAtOnce(t *testing.T) {
	s := newScene(t)
	owner := s.merchant(ada).Owner
	session, partner := s.member(owner, bob, merchant.Owner)
	wayBack := s.invite(partner, "bob2@example.com", merchant.Owner)

	s.must(s.SetRole(s.ctx, owner, partner.ID, merchant.Staff))
	if got := s.identify(session).Actor.Role; got != merchant.Staff {
		t.Errorf("role = %s", got)
	}
	s.want("their invitation", second(s.Offer(s.ctx, wayBack)), fault.NotFound)
	s.want("their request in flight", s.SetRole(s.ctx, partner, partner.ID, merchant.Owner), fault.Forbidden)

	s.must(s.RemoveMember(s.ctx, owner, partner.ID))
	s.want("their session", second(s.Identify(s.ctx, session, address)), fault.Unauthorized)
	s.want("their password", second(s.SignIn(s.ctx, bob, password, address)), fault.Unauthorized)
}

func TestAMerchantAlwaysHasAnOwner(t *testing.T) {
	s := newScene(t)
	first := s.merchant(ada).Owner
	s.want("demote", s.SetRole(s.ctx, first, first.ID, merchant.Staff), fault.Conflict)
	s.want("remove", s.RemoveMember(s.ctx, first, first.ID), fault.Conflict)
	_, partner := s.member(first, bob, merchant.Owner)
	owners := []merchant.Actor{first, partner}
	if got := atOnce(2, func(i int) error { return s.RemoveMember(s.ctx, owners[i], owners[i].ID) }); got[""] != 1 || got[fault.Conflict] != 1 {
		t.Errorf("two owners leaving at once: %v", got)
	}
}

func TestKeysActForTheirMerchantUntilRevoked(t *testing.T) {
	s := newScene(t)
	created := s.merchant(ada)
	live, err := s.CreateCounterpart(s.ctx, created.Owner)
	s.must(err)
	owner := created.Owner
	owner.MerchantID = live.ID
	apiKey, err := s.CreateKey(s.ctx, owner, "Reports", merchant.ReadOnly)
	s.must(err)
	if !strings.HasPrefix(created.APIKey, "sk_test_") || !strings.HasPrefix(apiKey, "sk_live_") {
		t.Errorf("keys = %s, %s", created.APIKey, apiKey)
	}
	actor, err := s.Authenticate(s.ctx, apiKey, address)
	if s.must(err); actor.MerchantID != live.ID || actor.Kind != merchant.ByKey || actor.Role != merchant.ReadOnly {
		t.Errorf("actor = %+v", actor)
	}
	keys, err := s.Keys(s.ctx, owner)
	if s.must(err); len(keys) != 1 || keys[0].Hint != "sk_live_…"+apiKey[len(apiKey)-4:] || !keys[0].UsedAt.Equal(s.now) {
		t.Errorf("keys = %+v", keys)
	}
	s.want("the key as its own hash", second(s.store.KeyByHash(s.ctx, apiKey)), fault.NotFound)

	s.must(s.RevokeKey(s.ctx, owner, actor.ID))
	for _, bad := range []string{apiKey, "", "sk_test_", created.APIKey + "x", "\x00\xff"} {
		s.want(bad, second(s.Authenticate(s.ctx, bad, address)), fault.Unauthorized)
	}
}

func TestAuditLogIsPagedSearchedAndPrivate(t *testing.T) {
	s := newScene(t)
	owner := s.merchant(ada).Owner
	s.merchant(bob)
	for i := range 55 {
		s.must(second(s.CreateKey(s.ctx, owner, fmt.Sprintf("Till %d%%", i), merchant.Owner)))
	}
	page := func(search, after string) store.Page[merchant.AuditEntry] {
		page, err := s.Audit(s.ctx, owner, store.AuditFilter{Search: search, Paging: store.Paging{Limit: 50, After: after, Descending: true}})
		s.must(err)
		return page
	}
	first := page("", "")
	rest := page("", first.Next)
	if len(first.Items) != 50 || len(rest.Items) != 7 || rest.Next != "" || rest.Items[6].Action != "merchant.created" {
		t.Errorf("pages of %d and %d entries", len(first.Items), len(rest.Items))
	}
	for search, want := range map[string]int{"TILL 5%": 1, "till _%": 0, "bob": 0, "'": 0} {
		if got := len(page(search, "").Items); got != want {
			t.Errorf("search %q found %d, want %d", search, got, want)
		}
	}
}
