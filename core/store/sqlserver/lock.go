package sqlserver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"sync"

	"tsdesk/core/internal/base/sqldb"
)

const getLock = `DECLARE @result int;
	EXEC @result = sp_getapplock @Resource = ?, @LockMode = 'Exclusive', @LockOwner = ?, @LockTimeout = ?;
	SELECT @result`

// lockResult reads the return value of sp_getapplock.
func lockResult(result int) error {
	switch {
	case result >= 0:
		return nil
	case result == -1:
		return sqldb.ErrLocked
	}
	return fmt.Errorf("sp_getapplock gave %d", result)
}

// resource names a lock. The server keeps the locks of different databases apart.
func (d *dialect) resource(name string) string { return "tsdesk." + string(d.part) + "." + name }

// locks are the application locks of this process, by resource. Each lives in a session that does nothing else; the
// server lets it go when the process or its machine dies. The session is nil once the lock was lost.
type locks struct {
	sync.Mutex
	held map[string]*sql.Conn
}

func (d *dialect) Lock(ctx context.Context, _ *sql.DB, name string) (func(), error) {
	resource := d.resource(name)
	d.locks.Lock()
	defer d.locks.Unlock()
	if _, taken := d.locks.held[resource]; taken {
		return nil, sqldb.ErrLocked
	}
	session, err := d.take(ctx, resource)
	if err != nil {
		return nil, err
	}
	if d.locks.held == nil {
		d.locks.held = map[string]*sql.Conn{}
	}
	d.locks.held[resource] = session
	return sync.OnceFunc(func() { d.release(resource) }), nil
}

func (d *dialect) take(ctx context.Context, resource string) (session *sql.Conn, err error) {
	var result int
	err = d.db.Session().Retry(ctx, func() (err error) {
		if session, err = d.db.Pool.Conn(ctx); err != nil {
			return err
		}
		call, args := d.Call(getLock, []any{resource, "Session", 0})
		if err = session.QueryRowContext(ctx, call, args...).Scan(&result); err != nil {
			discard(session)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := lockResult(result); err != nil {
		_ = session.Close() // it holds no lock, and can serve again
		return nil, err
	}
	return session, nil
}

func (d *dialect) release(resource string) {
	d.locks.Lock()
	defer d.locks.Unlock()
	if session := d.locks.held[resource]; session != nil {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		if _, err := session.ExecContext(ctx, `EXEC sp_releaseapplock @Resource = @p1, @LockOwner = 'Session'`, resource); err != nil {
			discard(session) // which frees the lock too, once the server has noticed
		} else {
			_ = session.Close() // fails only for one that is closed already
		}
	}
	delete(d.locks.held, resource)
}

// discard ends a session rather than give it back to the pool.
func discard(session *sql.Conn) {
	_ = session.Raw(func(any) error { return driver.ErrBadConn }) // gives that same error
}

// Confirm notices a lock that went with its session, in a failover for example, and takes it again if it is free.
func (d *dialect) Confirm(ctx context.Context) (err error) {
	d.locks.Lock()
	defer d.locks.Unlock()
	for resource, session := range d.locks.held {
		if session != nil {
			var mode string
			// A cancelled query can cost the session, and with it the lock, while the signer goes on.
			bounded, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
			err := session.QueryRowContext(bounded, `SELECT APPLOCK_MODE('public', @p1, 'Session')`, resource).Scan(&mode)
			if cancel(); err == nil && mode == "Exclusive" {
				continue
			}
			discard(session)
		}
		if d.locks.held[resource], err = d.take(ctx, resource); err != nil {
			return err
		}
	}
	return nil
}
