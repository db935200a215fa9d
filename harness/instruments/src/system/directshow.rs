//! Sets the controls of a Windows camera through DirectShow.
//!
//! `ffmpeg` can read frames from a DirectShow camera, but has no option that sets its exposure.

#![allow(
    unsafe_code,
    reason = "COM has no safe binding; every pointer here is to a local that outlives its call"
)]

use super::common::CameraControlError;
use std::time::Duration;
use windows::{
    Win32::{
        Media::{
            DirectShow::{
                CameraControl_Exposure, CameraControl_Flags_Manual, CameraControl_Focus,
                IAMCameraControl, IAMVideoProcAmp, IBaseFilter, ICreateDevEnum,
                VideoProcAmp_BacklightCompensation, VideoProcAmp_Flags_Manual, VideoProcAmp_Gain,
                VideoProcAmp_WhiteBalance,
            },
            MediaFoundation::{CLSID_SystemDeviceEnum, CLSID_VideoInputDeviceCategory},
        },
        System::{
            Com::{
                CLSCTX_INPROC_SERVER, COINIT_MULTITHREADED, CoCreateInstance, CoInitializeEx,
                CoUninitialize, IMoniker, StructuredStorage::IPropertyBag,
            },
            Variant::VARIANT,
        },
    },
    core::{BSTR, Interface, Result as ComResult, w},
};

/// Sets the controls of the camera called `name`, and returns the exposure that it then has.
///
/// This initialises COM on the calling thread, so call it on a thread of its own.
pub(super) fn set_controls(
    name: &str,
    exposure: Duration,
    gain: Option<u32>,
) -> Result<Duration, CameraControlError> {
    unsafe { CoInitializeEx(None, COINIT_MULTITHREADED) }
        .ok()
        .map_err(exposure_error)?;
    // Every COM object is dropped inside this call, before COM is shut down.
    let result = set_controls_with_com_ready(name, exposure, gain);
    unsafe { CoUninitialize() };
    result
}

fn set_controls_with_com_ready(
    name: &str,
    exposure: Duration,
    gain: Option<u32>,
) -> Result<Duration, CameraControlError> {
    let Some(camera) = find_camera(name).map_err(exposure_error)? else {
        return Err(exposure_error("DirectShow has no camera of that name"));
    };
    let Some(actual_exposure) =
        set_focus_and_exposure(&camera, exposure).map_err(exposure_error)?
    else {
        return Err(exposure_error("it stays automatic"));
    };
    set_image_control(&camera, VideoProcAmp_Gain.0, gain)
        .map_err(|error| CameraControlError::new("gain", error))?;
    set_image_control(&camera, VideoProcAmp_WhiteBalance.0, None)
        .map_err(|error| CameraControlError::new("white balance", error))?;
    set_image_control(&camera, VideoProcAmp_BacklightCompensation.0, Some(0))
        .map_err(|error| CameraControlError::new("backlight compensation", error))?;
    Ok(actual_exposure)
}

/// Reports a failure against the exposure, which is the control that every camera must have.
fn exposure_error(reason: impl ToString) -> CameraControlError {
    CameraControlError::new("exposure", reason)
}

/// Returns the first camera called `name`, which is the one that `ffmpeg` will open.
fn find_camera(name: &str) -> ComResult<Option<IBaseFilter>> {
    unsafe {
        let devices: ICreateDevEnum =
            CoCreateInstance(&CLSID_SystemDeviceEnum, None, CLSCTX_INPROC_SERVER)?;
        let mut cameras = None;
        devices.CreateClassEnumerator(&CLSID_VideoInputDeviceCategory, &mut cameras, 0)?;
        let Some(cameras) = cameras else {
            return Ok(None);
        };
        loop {
            let mut next: [Option<IMoniker>; 1] = [None];
            cameras.Next(&mut next, None).ok()?;
            let [Some(camera)] = next else {
                return Ok(None);
            };
            if friendly_name(&camera).is_ok_and(|camera_name| camera_name == name) {
                return camera.BindToObject(None, None).map(Some);
            }
        }
    }
}

/// Returns the name under which a device is shown to users.
fn friendly_name(device: &IMoniker) -> ComResult<BSTR> {
    let mut name = VARIANT::default();
    unsafe {
        let properties: IPropertyBag = device.BindToStorage(None, None)?;
        properties.Read(w!("FriendlyName"), &mut name, None)?;
    }
    BSTR::try_from(&name)
}

/// Freezes the focus where it is, if the camera has one, and sets the exposure.
///
/// Returns the exposure that the camera then reports, or `None` if it stays automatic.
fn set_focus_and_exposure(camera: &IBaseFilter, exposure: Duration) -> ComResult<Option<Duration>> {
    let controls = camera.cast::<IAMCameraControl>()?;
    let manual = CameraControl_Flags_Manual.0;
    // DirectShow's exposure is the base-2 logarithm of the time in seconds.
    let requested_log2 = exposure.as_secs_f64().log2().round() as i32;
    let mut focus = 0;
    let mut actual_log2 = 0;
    let mut flags = 0;
    unsafe {
        if controls
            .Get(CameraControl_Focus.0, &mut focus, &mut flags)
            .is_ok()
        {
            controls.Set(CameraControl_Focus.0, focus, manual)?;
        }
        controls.Set(CameraControl_Exposure.0, requested_log2, manual)?;
        controls.Get(CameraControl_Exposure.0, &mut actual_log2, &mut flags)?;
    }
    if flags & manual == 0 {
        return Ok(None);
    }
    Ok(Duration::try_from_secs_f64(2f64.powi(actual_log2)).ok())
}

/// Sets a control of the image to `wanted`, or else to the camera's default for it.
///
/// A camera may lack the control. That is an error only if a value above zero is wanted.
fn set_image_control(camera: &IBaseFilter, control: i32, wanted: Option<u32>) -> ComResult<()> {
    let (controls, default) = match find_image_control(camera, control) {
        Ok(found) => found,
        Err(error) if wanted.is_some_and(|value| value > 0) => return Err(error),
        Err(_) => return Ok(()),
    };
    let value = wanted.map_or(default, |wanted| wanted as i32);
    unsafe { controls.Set(control, value, VideoProcAmp_Flags_Manual.0) }
}

/// Returns the interface that sets a control of the image, and that control's default value.
fn find_image_control(camera: &IBaseFilter, control: i32) -> ComResult<(IAMVideoProcAmp, i32)> {
    let controls = camera.cast::<IAMVideoProcAmp>()?;
    let [mut min, mut max, mut step, mut default, mut flags] = [0; 5];
    unsafe {
        controls.GetRange(
            control,
            &mut min,
            &mut max,
            &mut step,
            &mut default,
            &mut flags,
        )
    }?;
    Ok((controls, default))
}
