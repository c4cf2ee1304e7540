package umbridge

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"slices"
)

// ErrUnavailable is wrapped by an error that says nothing of the inputs.
var ErrUnavailable = errors.New("the server is not available")

const maxReplyBytes = 64 << 20

var web = &http.Client{
	// A connection that is used once cannot have gone stale, which would fail a run.
	Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// notFinite is how Python's server writes what JSON has no number for.
var notFinite = regexp.MustCompile(`(?i)-?\b(nan|infinity|inf)\b`)

// call posts q to an endpoint, or gets it if q is nil, and decodes into reply.
func (c *Client) call(ctx context.Context, endpoint string, q *query, reply any) error {
	status, body, err := c.exchange(ctx, endpoint, q)
	var network *net.OpError
	switch {
	case ctx.Err() != nil && err != nil:
		return cmp.Or(context.Cause(ctx), err)
	case errors.As(err, &network) && (network.Op == "dial" || network.Op == "proxyconnect"):
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	case err != nil:
		return fmt.Errorf("broken connection: %w", err)
	case len(body) > maxReplyBytes:
		return fmt.Errorf("flooded its output: the reply is over %d MiB", maxReplyBytes>>20)
	}
	if !json.Valid(body) && status == http.StatusOK {
		body = notFinite.ReplaceAll(body, []byte("null"))
	}
	var failure struct {
		Error *struct{ Type, Message string }
	}
	switch json.Unmarshal(body, &failure); {
	case failure.Error != nil && slices.Contains([]string{"ModelNotFound", "UnsupportedFeature"}, failure.Error.Type):
		return fmt.Errorf("%w: %s: %.300q", ErrUnavailable, failure.Error.Type, failure.Error.Message)
	case failure.Error != nil:
		return fmt.Errorf("server error: %.40q: %.300q", failure.Error.Type, failure.Error.Message)
	case status == http.StatusInternalServerError:
		return fmt.Errorf("server error: status %d: %.300q", status, body)
	case status != http.StatusOK:
		return fmt.Errorf("%w: /%s has the status %d %s", ErrUnavailable, endpoint, status, http.StatusText(status))
	}
	if err := json.Unmarshal(body, reply); err != nil {
		return fmt.Errorf("unreadable outputs: the reply to /%s is %.100q: %w", endpoint, body, err)
	}
	return nil
}

func (c *Client) exchange(ctx context.Context, endpoint string, q *query) (status int, body []byte, err error) {
	method := http.MethodGet
	if q != nil {
		method = http.MethodPost
		if body, err = json.Marshal(q); err != nil {
			return 0, nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, c.base.JoinPath(endpoint).String(), bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := web.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	body, err = io.ReadAll(io.LimitReader(response.Body, maxReplyBytes+1))
	return response.StatusCode, body, err
}
