// Package secrets derives every key of an installation from DUEBOOK_SECRET, and
// encrypts what must be stored but read back.
package secrets

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
)

// MinLength is the fewest characters that a secret may have.
const MinLength = 32

// ErrUnreadable means that a sealed text was altered, or sealed under another key.
var ErrUnreadable = errors.New("a stored secret cannot be decrypted with this DUEBOOK_SECRET")

// Key derives a 32-byte key. Keys of different purposes reveal nothing of each other.
func Key(secret, purpose string) []byte { return MAC([]byte(secret), "duebook/"+purpose) }

// MAC is the HMAC-SHA256 of the message.
func MAC(key []byte, message string) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(message))
	return mac.Sum(nil)
}

// Box encrypts with AES-256-GCM. It is safe for concurrent use.
type Box struct{ aead cipher.AEAD }

// NewBox returns the box for a purpose, such as "stripe" or "two-factor".
func NewBox(secret, purpose string) *Box {
	block, err := aes.NewCipher(Key(secret, "box/"+purpose))
	if err != nil {
		panic(err) // the key always has a valid length
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		panic(err) // the cipher is always AES
	}
	return &Box{aead: aead}
}

// Seal encrypts a text into one that fits a TEXT column. Empty stays empty, so
// that "not set" needs no key to be seen.
func (b *Box) Seal(plain string) string {
	if plain == "" {
		return ""
	}
	return base64.RawURLEncoding.EncodeToString(b.aead.Seal(nil, nil, []byte(plain), nil))
}

// Open undoes Seal.
func (b *Box) Open(sealed string) (string, error) {
	if sealed == "" {
		return "", nil
	}
	raw, err := base64.RawURLEncoding.Strict().DecodeString(sealed)
	if err != nil {
		return "", ErrUnreadable
	}
	plain, err := b.aead.Open(nil, nil, raw, nil)
	if err != nil {
		return "", ErrUnreadable
	}
	return string(plain), nil
}
