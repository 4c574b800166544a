// Answers the requests of Peers/DriverProcess.cs with hnswlib. A setting is ef.
// Arguments: FOLDER METRIC K INDEX_FILE BUILD_THREADS
#include <atomic>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <memory>
#include <thread>
#include <vector>

#include <hnswlib/hnswlib.h>

using Clock = std::chrono::steady_clock;
using Index = hnswlib::HierarchicalNSW<float>;

struct Matrix {
    int32_t rows = 0, dim = 0;
    std::vector<float> values;

    Matrix(const std::string &path, bool normalise) {
        std::ifstream file(path, std::ios::binary);
        file.exceptions(std::ios::failbit);
        file.read(reinterpret_cast<char *>(&rows), 4).read(reinterpret_cast<char *>(&dim), 4);
        values.resize(size_t(rows) * dim);
        file.read(reinterpret_cast<char *>(values.data()), values.size() * sizeof(float));
        for (int r = 0; normalise && r < rows; r++) {
            double squares = 0;
            for (int i = 0; i < dim; i++) squares += double(row(r)[i]) * row(r)[i];
            for (int i = 0; i < dim; i++) row(r)[i] /= std::sqrt(squares);
        }
    }

    float *row(size_t r) { return &values[r * dim]; }
};

static double seconds_since(Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
}

static double build(hnswlib::SpaceInterface<float> *space, Matrix points, int threads, const std::string &path) {
    auto start = Clock::now();
    Index index(space, points.rows, 16, 200);
    index.addPoint(points.row(0), 0);
    std::atomic<int> next(1);
    std::vector<std::thread> workers;
    for (int t = 0; t < threads; t++) {
        workers.emplace_back([&] {
            for (int r; (r = next++) < points.rows;) index.addPoint(points.row(r), r);
        });
    }
    for (auto &worker : workers) worker.join();
    double seconds = seconds_since(start);
    index.saveIndex(path + ".partial");
    std::filesystem::rename(path + ".partial", path);
    return seconds;
}

int main(int argc, char **argv) {
    if (argc != 6) return 2;
    std::string folder = argv[1], metric = argv[2], path = argv[4];
    size_t k = std::stoi(argv[3]);
    bool normalise = metric == "cosine";
    Matrix queries(folder + "/queries.fbin", normalise);
    hnswlib::L2Space l2(queries.dim);
    hnswlib::InnerProductSpace product(queries.dim);
    hnswlib::SpaceInterface<float> *space = &product;
    if (metric == "l2") space = &l2;

    double built = std::filesystem::exists(path) ? 0 : build(space, Matrix(folder + "/base.fbin", normalise), std::stoi(argv[5]), path);
    Index index(space, path);
    std::cout << built << std::endl;

    for (size_t ef, count; std::cin >> ef >> count;) {
        index.setEf(ef);
        std::vector<long> rows(count * k, -1);
        auto start = Clock::now();
        for (size_t q = 0; q < count; q++) {
            auto found = index.searchKnn(queries.row(q), k);
            for (size_t i = 0; !found.empty(); found.pop()) rows[q * k + i++] = found.top().second;
        }
        std::cout << seconds_since(start);
        for (long row : rows) std::cout << ' ' << row;
        std::cout << std::endl;
    }
}
