# Red blood cells for a day, from two centres to three hospitals.
# The places, amounts and costs are invented. The substitutions are the real ABO and Rh(D) rules
# for red cells. This shows the model, and is not for clinical use.
version: 1

arcs:  # A capacity is the number of units that the courier can carry.
  - {from: North centre, to: City hospital, cost: 2, capacity: 70}
  - {from: North centre, to: Hill clinic, cost: 5, capacity: 12}
  - {from: North centre, to: South centre, cost: 3}
  - {from: South centre, to: City hospital, cost: 4, capacity: 30}
  - {from: South centre, to: Harbour hospital, cost: 2.5, capacity: 45}
  - {from: City hospital, to: Hill clinic, cost: 6, capacity: 10}

nodes:
  - {node: North centre, commodity: O-, supply: 14}
  - {node: North centre, commodity: O+, supply: 42}
  - {node: North centre, commodity: A-, supply: 5}
  - {node: North centre, commodity: A+, supply: 26}
  - {node: North centre, commodity: B-, supply: 2}
  - {node: North centre, commodity: B+, supply: 6}
  - {node: North centre, commodity: AB+, supply: 2}
  - {node: South centre, commodity: O-, supply: 6}
  - {node: South centre, commodity: O+, supply: 20}
  - {node: South centre, commodity: A-, supply: 3}
  - {node: South centre, commodity: A+, supply: 14}
  - {node: South centre, commodity: B+, supply: 3}
  - {node: South centre, commodity: AB-, supply: 1}
  # Demand with a shortage cost is planned surgery, which can wait. All other must be met.
  - {node: City hospital, commodity: O-, demand: 8}
  - {node: City hospital, commodity: O+, demand: 24}
  - {node: City hospital, commodity: A-, demand: 6}
  - {node: City hospital, commodity: A+, demand: 27}
  - {node: City hospital, commodity: B-, demand: 2}
  - {node: City hospital, commodity: B+, demand: 8}
  - {node: City hospital, commodity: AB-, demand: 1}
  - {node: City hospital, commodity: AB+, demand: 4}
  - {node: Harbour hospital, commodity: O-, demand: 4}
  - {node: Harbour hospital, commodity: O+, demand: 13}
  - {node: Harbour hospital, commodity: A+, demand: 15, shortage_cost: 60}
  - {node: Harbour hospital, commodity: B-, demand: 2}
  - {node: Harbour hospital, commodity: B+, demand: 5}
  - {node: Hill clinic, commodity: O-, demand: 2}
  - {node: Hill clinic, commodity: O+, demand: 6}
  - {node: Hill clinic, commodity: A+, demand: 7, shortage_cost: 60}

# A unit may go to anyone who has all of its antigens. The cost spares the scarce O-.
substitutions:
  - {supplied: O-, demanded: O+, cost: 20}
  - {supplied: O-, demanded: A-, cost: 20}
  - {supplied: O-, demanded: A+, cost: 20}
  - {supplied: O-, demanded: B-, cost: 20}
  - {supplied: O-, demanded: B+, cost: 20}
  - {supplied: O-, demanded: AB-, cost: 20}
  - {supplied: O-, demanded: AB+, cost: 20}
  - {supplied: O+, demanded: A+, cost: 3}
  - {supplied: O+, demanded: B+, cost: 3}
  - {supplied: O+, demanded: AB+, cost: 3}
  - {supplied: A-, demanded: A+, cost: 8}
  - {supplied: A-, demanded: AB-, cost: 8}
  - {supplied: A-, demanded: AB+, cost: 8}
  - {supplied: A+, demanded: AB+, cost: 3}
  - {supplied: B-, demanded: B+, cost: 8}
  - {supplied: B-, demanded: AB-, cost: 8}
  - {supplied: B-, demanded: AB+, cost: 8}
  - {supplied: B+, demanded: AB+, cost: 3}
  - {supplied: AB-, demanded: AB+, cost: 8}
