package billing

import (
	"duebook/internal/fault"
	"duebook/internal/money"
)

// CheckExtra refuses a payer's extra amount if it, or what it would leave, could not be charged.
func (o *Order) CheckExtra(amount, minimum money.Amount) error {
	balance, format := o.Remaining(), o.Currency.Format
	switch rest := balance - amount; {
	case balance == 0:
		return nil // Pay says that it is paid in full
	case rest < 0:
		return fault.Field("amount", "Must be at most your remaining balance, %s.", format(balance))
	case amount < minimum:
		return fault.Field("amount", "Must be at least %s.", format(minimum))
	case rest > 0 && rest < minimum:
		return fault.Field("amount", "That would leave %s, which is too small to charge. Pay the whole balance, %s, or leave at least %s.",
			format(rest), format(balance), format(minimum))
	}
	return nil
}
