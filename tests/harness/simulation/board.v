`timescale 1ns / 1ps

// An I2C bus: each side's output pulls the wire low while it is 0.
module i2c_board;
    reg host_scl = 1, host_sda = 1, chip_sda = 1, en = 0;
    reg [7:0] port = 0;
    wire [7:0] used = port;
    wire scl = host_scl;
    wire sda = host_sda & chip_sda;
endmodule

// An open-drain host for the LV52207. It selects digital mode, sends a frame and samples the ACK.
module onewire_board;
    reg host_en = 0, chip_en = 1, go = 0, acked = 0, done = 0;
    reg [23:0] frame = 0;
    wire en = host_en & chip_en;
    integer place;

    initial begin
        #100_000 host_en = 1;
        #150_000 host_en = 0;
        #300_000 host_en = 1;
    end

    always @(posedge go) begin
        done = 0;
        for (place = 0; place < 24; place = place + 1) begin
            host_en = 0;
            #(frame[place] ? 10_000 : 30_000) host_en = 1;
            #(frame[place] ? 30_000 : 10_000);
        end
        host_en = 0;
        #5_000 host_en = 1;
        #20_000 acked = !en;
        wait (en);
        #100_000 done = 1;
    end
endmodule
