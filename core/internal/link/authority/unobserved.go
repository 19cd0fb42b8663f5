package authority

// Unobserved gives a client on the same connections whose exchanges are not observed.
func (c *Client) Unobserved() *Client {
	quiet := *c
	quiet.options.Observe = nil
	return &quiet
}
