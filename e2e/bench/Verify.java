import java.io.ByteArrayInputStream;
import java.io.FileInputStream;
import java.security.MessageDigest;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamReader;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cms.CMSSignedData;
import org.bouncycastle.cms.SignerInformationVerifier;
import org.bouncycastle.cms.jcajce.JcaSimpleSignerInfoVerifierBuilder;
import org.bouncycastle.tsp.TimeStampToken;

/**
 * Stands in for the official client: the guide's three offline checks in plain Java, on one thread. To be fair it
 * streams, prepares its statement once, builds each verifier once, and uses the JDK's SHA-256 and RSA, which are
 * faster than Bouncy Castle's own. It leaves out what only tsdesk checks: columns, seals and search fields.
 */
public final class Verify {
    public static void main(String[] args) throws Exception {
        Map<X509CertificateHolder, SignerInformationVerifier> trusted = new HashMap<>();
        try (FileInputStream in = new FileInputStream(args[1])) {
            for (Certificate certificate : CertificateFactory.getInstance("X.509").generateCertificates(in)) {
                X509CertificateHolder holder = new X509CertificateHolder(certificate.getEncoded());
                trusted.put(holder, new JcaSimpleSignerInfoVerifierBuilder().build(holder));
            }
        }
        MessageDigest sha256 = MessageDigest.getInstance("SHA-256");
        XMLInputFactory xml = XMLInputFactory.newFactory();
        long bags = 0, entries = 0;
        try (Connection db = DriverManager.getConnection("jdbc:sqlite:" + args[0]);
             PreparedStatement ofBag = db.prepareStatement("SELECT Id, Content FROM JOURNAL_ARCHIVE WHERE BagId = ?");
             ResultSet bag = db.createStatement().executeQuery("SELECT Id, Content, Response FROM BAG_ARCHIVE ORDER BY Id")) {
            for (; bag.next(); bags++) {
                long id = bag.getLong(1);
                byte[] content = bag.getBytes(2);
                TimeStampToken token = new TimeStampToken(new CMSSignedData(bag.getBytes(3)));
                token.validate(trusted.get(trusted.keySet().stream().filter(token.getSID()::match).findFirst().orElseThrow()));
                require(MessageDigest.isEqual(sha256.digest(content), token.getTimeStampInfo().getMessageImprintDigest()), id);

                Map<Long, byte[]> listed = list(xml.createXMLStreamReader(new ByteArrayInputStream(content)));
                ofBag.setLong(1, id);
                try (ResultSet entry = ofBag.executeQuery()) {
                    for (; entry.next(); entries++) {
                        require(MessageDigest.isEqual(sha256.digest(entry.getBytes(2)), listed.remove(entry.getLong(1))), id);
                    }
                }
                require(listed.isEmpty(), id);
            }
        }
        System.out.println(bags + " bags, " + entries + " entries");
    }

    private static Map<Long, byte[]> list(XMLStreamReader reader) throws Exception {
        Map<Long, byte[]> listed = new HashMap<>();
        byte[] hash = null;
        while (reader.hasNext()) {
            if (reader.next() != XMLStreamReader.START_ELEMENT) {
                continue;
            }
            if (reader.getLocalName().equals("Hash")) {
                hash = Base64.getDecoder().decode(reader.getElementText());
            } else if (reader.getLocalName().equals("ID")) {
                listed.put(Long.parseLong(reader.getElementText()), hash);
            }
        }
        return listed;
    }

    private static void require(boolean holds, long bag) {
        if (!holds) {
            throw new IllegalStateException("bag " + bag + " does not verify");
        }
    }
}
