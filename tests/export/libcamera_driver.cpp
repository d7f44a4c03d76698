// Runs a tuning file through the Raspberry Pi controller of libcamera 0.0.3, with no camera.
// Prints a line a frame: the scene, the red and blue gains, the temperature and the matrix.
//
// Debian ships no headers for the controller, so these declarations follow that version's binary
// layout. Only the names that reach the linker or std::any are libcamera's.

#include <any>
#include <cstdint>
#include <cstdio>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <unistd.h>

struct CameraMode {
    uint32_t bits = 12;
    uint16_t size[2] = {4056, 3040}, sensor_size[2] = {4056, 3040};
    uint8_t binning[2] = {1, 1};
    uint16_t crop[2] = {0, 0};
    double scale[2] = {1, 1}, noise = 1, line_ns[2] = {1e4, 1e4};
    uint32_t flips = 0, frame_lines[2] = {3100, 65000};
    double sensitivity = 1;
    uint64_t pixels_per_s = 840000000;
};

struct DeviceStatus {
    double exposure_ns = 1e7;
    uint32_t frame_lines = 3100;
    double line_ns = 1e4, gain = 1;
    char absent_readings[64] = {};
};

struct AwbStatus {
    char mode[32];
    double kelvin, red, green, blue;
};

struct CcmStatus {
    double matrix[9], saturation;
};

struct Zone {
    uint32_t pixels, left_out;
    uint64_t red, green, blue;  // sums of 13-bit values
};

struct bcm2835_isp_stats {
    uint32_t header[2], histograms[6][128];
    Zone zones[192 + 16 + 16];  // for white balance, floating, and for exposure
    char focus[12 * 48];
};

namespace RPiController {

struct Metadata {
    std::mutex lock;
    std::map<std::string, std::any> items;
};

struct Algorithm;

struct Awb {
    void setMode(const std::string &);
    void setManualGains(double, double);
};

struct Controller {
    Controller();
    ~Controller();
    int read(const char *);
    void initialise();
    void switchMode(const CameraMode &, Metadata *);
    void prepare(Metadata *);
    void process(std::shared_ptr<bcm2835_isp_stats>, Metadata *);
    Algorithm *getAlgorithm(const std::string &) const;
    alignas(16) char state[1024];
};

}  // namespace RPiController

using namespace RPiController;

struct Scene {
    const char *name, *mode;
    uint32_t pixels;
    uint64_t red, green, blue;
};

// Each has a mode of its own, which libcamera echoes once its search of that scene is done.
static const Scene SCENES[] = {
    {"clipped", "custom", 0, 0, 0, 0},
    {"warm", "auto", 1000, 1000, 2400, 1100},
    {"cool", "daylight", 1000, 750, 2400, 1650},
    {"green", "fluorescent", 1000, 300, 4000, 300},
    {"magenta", "tungsten", 1000, 5000, 600, 5000},
    {"dark", "indoor", 1000, 2, 3, 2},
};

static AwbStatus frame(Controller &controller, const Scene &scene, const char *label)
{
    auto stats = std::make_shared<bcm2835_isp_stats>();
    uint32_t n = scene.pixels;
    for (Zone &zone : stats->zones)
        zone = {n, 1000 - n, n * scene.red, n * scene.green, n * scene.blue};
    for (auto &histogram : stats->histograms)
        histogram[scene.green / 64] = 192000;

    Metadata metadata;
    metadata.items["device.status"] = DeviceStatus();
    controller.prepare(&metadata);
    auto awb = std::any_cast<AwbStatus>(metadata.items["awb.status"]);
    auto ccm = std::any_cast<CcmStatus>(metadata.items["ccm.status"]);
    printf("%s %.7f %.7f %.1f", label, awb.red / awb.green, awb.blue / awb.green, awb.kelvin);
    for (double coefficient : ccm.matrix)
        printf(" %.6f", coefficient);
    printf("\n");
    controller.process(stats, &metadata);
    return awb;
}

int main(int count, char **words)
{
    Controller controller;
    if (count != 2 || controller.read(words[1]))
        return 2;
    controller.initialise();
    Metadata start;
    controller.switchMode(CameraMode(), &start);
    auto *awb = reinterpret_cast<Awb *>(controller.getAlgorithm("awb"));
    if (!awb)
        return 3;

    for (const Scene &scene : SCENES) {
        awb->setMode(scene.mode);
        for (int wait = 0; frame(controller, scene, scene.name).mode != std::string(scene.mode);) {
            if (++wait > 10000)
                return 4;
            usleep(200);
        }
        for (int settle = 0; settle < 40; settle++)
            frame(controller, scene, scene.name);
    }
    awb->setManualGains(1.5, 2.5);
    frame(controller, SCENES[1], "manual");
}
