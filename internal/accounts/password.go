package accounts

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/trustelem/zxcvbn/frequency"
	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

// The bounds of a password, in characters.
const (
	MinPassword = 8
	MaxPassword = 256
)

// Cost is the work of one argon2id hash.
type Cost struct {
	MemoryKiB uint32
	Passes    uint32
}

// DefaultCost is the setting that OWASP recommends for one lane.
func DefaultCost() Cost { return Cost{MemoryKiB: 19 * 1024, Passes: 2} }

const hashParameters = "m=%d,t=%d,p=1"

// hasher runs only a few hashes at once, so that a flood of sign-ins cannot
// take all of the memory.
type hasher struct {
	cost  Cost
	turns chan struct{}
}

func newHasher(cost Cost) *hasher {
	if cost == (Cost{}) {
		cost = DefaultCost()
	}
	return &hasher{cost: cost, turns: make(chan struct{}, 4)}
}

// inTurn runs fn when one of the turns is free.
func (h *hasher) inTurn(ctx context.Context, fn func() error) error {
	select {
	case h.turns <- struct{}{}:
		defer func() { <-h.turns }()
		return fn()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// hash returns a PHC string, which names its own cost.
func (h *hasher) hash(ctx context.Context, password string) (hash string, err error) {
	err = h.inTurn(ctx, func() error {
		salt := make([]byte, 16)
		_, _ = rand.Read(salt) // never fails
		hash = encodeHash(password, salt, h.cost)
		return nil
	})
	return hash, err
}

// matches takes as long for no hash as for a wrong password, so that timing
// does not tell who has an account. The caller holds a turn.
func (h *hasher) matches(hash, password string) bool {
	cost, salt := h.cost, []byte{}
	if parts := strings.Split(hash, "$"); len(parts) == 6 {
		if _, err := fmt.Sscanf(parts[3], hashParameters, &cost.MemoryKiB, &cost.Passes); err != nil {
			return false
		}
		salt, _ = base64.RawStdEncoding.DecodeString(parts[4]) // a damaged salt matches nothing
	}
	return subtle.ConstantTimeCompare([]byte(encodeHash(password, salt, cost)), []byte(hash)) == 1
}

// encodeHash composes accents, because keyboards differ in how they send "é".
func encodeHash(password string, salt []byte, cost Cost) string {
	key := argon2.IDKey([]byte(norm.NFC.String(password)), salt, cost.Passes, cost.MemoryKiB, 1, 32)
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=19$"+hashParameters+"$%s$%s", cost.MemoryKiB, cost.Passes, encode(salt), encode(key))
}

// passwordLength is the only rule for an operator at the command line.
func (f *form) passwordLength(name, password string) bool {
	switch n := utf8.RuneCountInString(password); {
	case n < MinPassword:
		f.Add(name, "Use at least %d characters.", MinPassword)
	case n > MaxPassword:
		f.Add(name, "Use at most %d characters.", MaxPassword)
	default:
		return true
	}
	return false
}

// password also refuses what would be guessed first: a common password, the
// product's name or one of the user's own details, with or without digits after it.
func (f *form) password(name, password string, own ...string) {
	if !f.passwordLength(name, password) {
		return
	}
	squash := func(s string) string { return strings.Join(strings.Fields(strings.ToLower(s)), "") }
	whole := squash(password)
	stem := strings.TrimRight(whole, "0123456789!.")
	guessed := func(guess string) bool { return guess == whole || guess == stem }
	near := []string{"duebook"}
	for _, detail := range own {
		local, _, _ := strings.Cut(detail, "@")
		near = append(near, squash(detail), squash(local))
	}
	first, _ := utf8.DecodeRuneInString(whole)
	if strings.Trim(whole, string(first)) == "" || slices.ContainsFunc(near, guessed) ||
		slices.ContainsFunc(frequency.FrequencyLists["passwords"], guessed) {
		f.Add(name, "That password is easy to guess. Try a few unrelated words.")
	}
}
