package io.github.redistx.internal.spring.sql;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.PostPersist;
import jakarta.persistence.Table;
import jakarta.persistence.Transient;

/** An order whose entity listener a test chooses. */
@Entity
@Table(name = "orders")
public class ShopOrder {

	@Id
	private long id;

	private String note;

	@Transient
	private Runnable whenInserted;

	protected ShopOrder() {
	}

	ShopOrder(long id) {
		this.id = id;
	}

	ShopOrder(long id, Runnable whenInserted) {
		this.id = id;
		this.whenInserted = whenInserted;
	}

	void setNote(String note) {
		this.note = note;
	}

	@Override
	public String toString() {
		return "order " + this.id + ": " + this.note;
	}

	@PostPersist
	void inserted() {
		if (this.whenInserted != null) {
			this.whenInserted.run();
		}
	}

}
