// Package ids makes identifiers.
package ids

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/google/uuid"
)

// readable leaves out I, L, O and U, which people misread or mishear.
const readable = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"

// New returns an id such as "cus_019d7a…". Ids begin with the time, so that
// inserts land at the end of an index.
func New(prefix string) string {
	id := uuid.Must(uuid.NewV7())
	return prefix + "_" + hex.EncodeToString(id[:])
}

// UUID returns a time-ordered UUID.
func UUID() string { return uuid.Must(uuid.NewV7()).String() }

// Nth returns the hex digits that name the n-th record of the thing with a UUID, and
// depend only on the arguments. They sort by n and then by the UUID's time, so a billing
// run fills a few pages of an index. Only records that agree in both share the 48-bit digest.
func Nth(owner string, n int, seed string) string {
	return fmt.Sprintf("%04x%.12s%s", n, strings.ReplaceAll(owner, "-", ""), Digest(12, owner, seed))
}

// Secret returns an unguessable token with the prefix.
func Secret(prefix string) string { return prefix + "_" + strings.ToLower(rand.Text()) }

// Code returns n random characters that can be read out over the phone.
func Code(n int) string {
	b := make([]byte, n)
	_, _ = rand.Read(b) // never fails
	for i := range b {
		b[i] = readable[int(b[i])%len(readable)]
	}
	return string(b)
}

// Digest returns n hex digits that depend only on the parts.
func Digest(n int, parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return hex.EncodeToString(sum[:])[:n]
}
