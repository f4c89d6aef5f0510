package io.github.redistx.internal.compat;

import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.Objects;

import javax.sql.DataSource;

import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityTransaction;
import jakarta.persistence.RollbackException;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * The flush of a JPA transaction's commit. Loaded only where JPA is on the class path. It
 * reaches Hibernate by reflection, so that any provider and version will do.
 */
public final class JpaFlush {

	private static final @Nullable Method REGISTER = hibernate("Transaction", "registerSynchronization");

	private static final @Nullable Method FLUSH_MODE = hibernate("Session", "getHibernateFlushMode");

	private final JpaTransactionManager manager;

	public JpaFlush(Object manager) {
		this.manager = (JpaTransactionManager) manager;
	}

	public static @Nullable DataSource dataSourceOf(Object manager) {
		return (manager instanceof JpaTransactionManager jpa) ? jpa.getDataSource() : null;
	}

	/** Flushes if the commit would, and fails as the commit would. */
	public void now(TransactionStatus transaction) {
		EntityManager entities = entityManager();
		if (FLUSH_MODE != null && FLUSH_MODE.getDeclaringClass().isInstance(entities)
				&& String.valueOf(ReflectionUtils.invokeMethod(FLUSH_MODE, entities)).equals("MANUAL")) {
			return;
		}
		try {
			transaction.flush();
		}
		catch (DataAccessException ex) {
			throw ex;
		}
		catch (RuntimeException ex) {
			// The same exceptions as from the flush inside a commit, as for bean
			// validation.
			throw new TransactionSystemException("Could not commit JPA transaction",
					new RollbackException("The flush before the commit failed", ex));
		}
	}

	/** Runs a step between the commit's flush and the COMMIT, if the provider can. */
	public void then(Runnable step) {
		EntityTransaction transaction = entityManager().getTransaction();
		if (REGISTER != null && REGISTER.getDeclaringClass().isInstance(transaction)) {
			ReflectionUtils.invokeMethod(REGISTER, transaction, synchronization(REGISTER.getParameterTypes()[0], step));
		}
	}

	private EntityManager entityManager() {
		Object holder = TransactionSynchronizationManager
			.getResource(Objects.requireNonNull(this.manager.getEntityManagerFactory()));
		return ((EntityManagerHolder) Objects.requireNonNull(holder)).getEntityManager();
	}

	private static Object synchronization(Class<?> type, Runnable step) {
		return Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] { type }, (proxy, method, args) -> {
			if (method.getName().equals("beforeCompletion")) {
				step.run();
			}
			return switch (method.getName()) {
				case "hashCode" -> step.hashCode();
				case "equals" -> proxy == args[0];
				case "toString" -> "redis-tx";
				default -> null;
			};
		});
	}

	private static @Nullable Method hibernate(String type, String method) {
		try {
			return Arrays
				.stream(ClassUtils.forName("org.hibernate." + type, JpaFlush.class.getClassLoader()).getMethods())
				.filter((candidate) -> candidate.getName().equals(method))
				.findFirst()
				.orElse(null);
		}
		catch (ClassNotFoundException | LinkageError ex) {
			return null;
		}
	}

}
