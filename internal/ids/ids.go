// Package ids makes identifiers.
package ids

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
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
