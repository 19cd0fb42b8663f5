package notify

import (
	"context"
	"crypto/x509"
	"errors"
	"strings"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"tsdesk/core/config"
	"tsdesk/core/internal/link/route"
	"tsdesk/internal/ground/say"
)

// accessToken asks for a new token each time: mail is rare, and a token that is kept is one more secret.
func accessToken(ctx context.Context, settings config.MailOAuth, proxy config.Proxy, roots []*x509.Certificate) (string, error) {
	client := route.Client(route.New(proxy, roots...))
	defer client.CloseIdleConnections()
	grant := clientcredentials.Config{ClientID: settings.ClientID, ClientSecret: settings.ClientSecret, TokenURL: settings.TokenURL, Scopes: strings.Fields(settings.Scope)}
	token, err := grant.Token(context.WithValue(ctx, oauth2.HTTPClient, client))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// The library's own message quotes the whole reply, which may be a proxy's page or repeat the secret.
		words := strings.ReplaceAll(refusal.ErrorCode+" "+refusal.ErrorDescription, settings.ClientSecret, "********")
		return "", say.Errorf("no OAuth token was given (HTTP %d %s). Check the tenant and the client id, and that the client secret has not expired",
			refusal.Response.StatusCode, say.Excerpt(words, 200))
	} else if err != nil {
		return "", say.Errorf("no OAuth token could be fetched: %w", err)
	}
	return token.AccessToken, nil
}
