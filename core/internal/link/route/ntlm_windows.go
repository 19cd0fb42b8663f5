package route

import "github.com/alexbrainman/sspi"

// ownNTLM logs in as the account that tsdesk runs under. The library has a package for that, sspi/ntlm, but importing it
// makes the program panic before main on a system without NTLM.
type ownNTLM struct {
	account  *sspi.Credentials
	context  *sspi.Context
	maxToken uint32
}

func startOwnNTLM() (login, error) {
	info, err := sspi.QueryPackageInfo(sspi.NTLMSP_NAME)
	if err != nil {
		return nil, errWindowsLogin(err)
	}
	account, err := sspi.AcquireCredentials("", sspi.NTLMSP_NAME, sspi.SECPKG_CRED_OUTBOUND, nil)
	if err != nil {
		return nil, errWindowsLogin(err)
	}
	return &ownNTLM{account, sspi.NewClientContext(account, sspi.ISC_REQ_CONNECTION), info.MaxToken}, nil
}

func (n *ownNTLM) next(challenge []byte) ([]byte, error) {
	token := make([]byte, n.maxToken)
	var in *sspi.SecBufferDesc // the first call takes none
	if len(challenge) > 0 {
		in = sspi.NewSecBufferDesc(make([]sspi.SecBuffer, 1))
		in.Buffers.Set(sspi.SECBUFFER_TOKEN, challenge)
	}
	out := make([]sspi.SecBuffer, 1)
	out[0].Set(sspi.SECBUFFER_TOKEN, token)
	status := n.context.Update(nil, sspi.NewSecBufferDesc(out), in)
	if status == sspi.SEC_I_COMPLETE_NEEDED || status == sspi.SEC_I_COMPLETE_AND_CONTINUE {
		status = sspi.CompleteAuthToken(n.context.Handle, sspi.NewSecBufferDesc(out))
	}
	if status != sspi.SEC_E_OK && status != sspi.SEC_I_CONTINUE_NEEDED {
		return nil, errWindowsLogin(status)
	}
	return token[:out[0].BufferSize], nil
}

func (n *ownNTLM) release() {
	if n.context.Handle != nil {
		_ = n.context.Release()
	}
	_ = n.account.Release()
}
