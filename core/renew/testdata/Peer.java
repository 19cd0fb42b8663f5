import java.math.BigInteger;
import java.nio.file.*;
import java.security.*;
import java.util.*;
import org.bouncycastle.asn1.*;
import org.bouncycastle.asn1.nist.NISTObjectIdentifiers;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.*;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cert.jcajce.*;
import org.bouncycastle.cms.jcajce.*;
import org.bouncycastle.operator.*;
import org.bouncycastle.operator.jcajce.*;
import org.bouncycastle.tsp.*;
import org.bouncycastle.tsp.ers.*;

/**
 * Bouncy Castle's side of the tests.
 *
 * <p>check CERT (RECORD DATA)... prints "accepted" or "refused" for each pair.
 * make DIR writes DIR/cert and records 0.ers to 3.ers for the bytes "data", each one renewal further.
 */
public class Peer {
    static DigestCalculatorProvider digests;
    static TimeStampResponseGenerator authority;
    static long serial;

    public static void main(String[] args) throws Exception {
        digests = new JcaDigestCalculatorProviderBuilder().build();
        if (args[0].equals("make")) {
            make(Path.of(args[1]));
            return;
        }
        var verifier = new JcaSimpleSignerInfoVerifierBuilder().build(new X509CertificateHolder(Files.readAllBytes(Path.of(args[1]))));
        for (int i = 2; i < args.length; i += 2) {
            try {
                var record = new ERSEvidenceRecord(Files.readAllBytes(Path.of(args[i])), digests);
                record.validate(verifier);
                if (!args[i + 1].equals("-")) {
                    record.validatePresent(new ERSByteData(Files.readAllBytes(Path.of(args[i + 1]))), new Date());
                }
                System.out.println("accepted");
            } catch (ERSException | TSPException e) {
                System.out.println("refused: " + e.getMessage());
            }
        }
    }

    static void make(Path dir) throws Exception {
        startAuthority(dir.resolve("cert"));
        var requests = new TimeStampRequestGenerator();
        requests.setCertReq(true);
        var data = new ERSByteData("data".getBytes());
        var tree = new ERSArchiveTimeStampGenerator(digest(NISTObjectIdentifiers.id_sha256));
        tree.addData(data);
        for (byte other = 0; other < 6; other++) {
            tree.addData(new ERSByteData(new byte[] {other}));
        }
        ERSEvidenceRecord record = null;
        for (var each : new ERSEvidenceRecordGenerator(digests).generate(tree.generateArchiveTimeStamps(stamp(tree.generateTimeStampRequest(requests))))) {
            if (each.isContaining(data, new Date())) {
                record = each;
            }
        }
        var sha512 = digest(NISTObjectIdentifiers.id_sha512);
        for (int step = 0; step < 4; step++) {
            Files.write(dir.resolve(step + ".ers"), record.getEncoded());
            record = step == 1
                ? record.renewHash(sha512, data, stamp(record.generateHashRenewalRequest(sha512, data, requests)))
                : record.renewTimeStamp(stamp(record.generateTimeStampRenewalRequest(requests)));
        }
    }

    static void startAuthority(Path certFile) throws Exception {
        KeyPair keys = KeyPairGenerator.getInstance("EC").generateKeyPair();
        var name = new X500Name("CN=Example authority");
        var cert = new JcaX509v3CertificateBuilder(name, BigInteger.ONE, new Date(0), new Date(System.currentTimeMillis() + 86_400_000), name, keys.getPublic())
            .addExtension(Extension.extendedKeyUsage, true, new ExtendedKeyUsage(KeyPurposeId.id_kp_timeStamping))
            .build(new JcaContentSignerBuilder("SHA256withECDSA").build(keys.getPrivate()));
        Files.write(certFile, cert.getEncoded());
        var tokens = new TimeStampTokenGenerator(new JcaSimpleSignerInfoGeneratorBuilder().build("SHA256withECDSA", keys.getPrivate(), cert),
            digest(NISTObjectIdentifiers.id_sha256), new ASN1ObjectIdentifier("2.999.1"));
        tokens.addCertificates(new JcaCertStore(List.of(cert)));
        authority = new TimeStampResponseGenerator(tokens, TSPAlgorithms.ALLOWED);
    }

    static DigestCalculator digest(ASN1ObjectIdentifier oid) throws Exception {
        return digests.get(new AlgorithmIdentifier(oid));
    }

    static TimeStampResponse stamp(TimeStampRequest request) throws Exception {
        return authority.generate(request, BigInteger.valueOf(++serial), new Date(1_600_000_000_000L + serial * 1000));
    }
}
