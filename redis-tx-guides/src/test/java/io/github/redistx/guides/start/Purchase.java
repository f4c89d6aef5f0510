package io.github.redistx.guides.start;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;

@Entity
public class Purchase {

	@Id
	@GeneratedValue
	Long id;

	boolean shipped;

}
