package io.github.redistx.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.Base64;
import java.util.List;
import java.util.UUID;

/**
 * The PEM files of a certificate for the loopback address, made with the JDK's keytool.
 */
record SelfSignedCertificate(Path certificate, Path privateKey) {

	private static final String ALIAS = "redis";

	static SelfSignedCertificate create() {
		Path directory = Leftovers.newDirectory("tls");
		Path storeFile = directory.resolve("redis.p12");
		String password = UUID.randomUUID().toString();
		ChildProcess keytool = ChildProcess.start(List.of(ChildJvm.jdkTool("keytool"), "-genkeypair", "-alias", ALIAS,
				"-keyalg", "EC", "-validity", "2", "-dname", "CN=localhost", "-ext",
				"SAN=dns:localhost,ip:" + Loopback.HOST, "-keystore", storeFile.toString(), "-storepass", password));
		if (keytool.awaitExit() != 0) {
			throw new IllegalStateException("keytool failed:\n" + keytool.output());
		}
		try {
			KeyStore store = KeyStore.getInstance(storeFile.toFile(), password.toCharArray());
			return new SelfSignedCertificate(
					writePem(directory.resolve("redis.crt"), "CERTIFICATE", store.getCertificate(ALIAS).getEncoded()),
					writePem(directory.resolve("redis.key"), "PRIVATE KEY",
							store.getKey(ALIAS, password.toCharArray()).getEncoded()));
		}
		catch (IOException | GeneralSecurityException ex) {
			throw new IllegalStateException("Cannot convert " + storeFile + " to PEM", ex);
		}
	}

	private static Path writePem(Path file, String label, byte[] content) throws IOException {
		String body = Base64.getMimeEncoder(64, new byte[] { '\n' }).encodeToString(content);
		return Files.write(file, List.of("-----BEGIN " + label + "-----", body, "-----END " + label + "-----"));
	}

}
